import { randomBytes } from "./random.ts";

/** The secrets `SEALING_KEY_1`, `SEALING_KEY_2`, …. The highest version seals; each opens what it sealed. */
export interface Keyring {
  current: number;
  keys: Map<number, Uint8Array>;
}

/** `faults` names the secrets that are missing, or are not 32 bytes in base64. */
export function keyringFrom(env: object): { keyring: Keyring; faults: string[] } {
  const keys = new Map<number, Uint8Array>();
  const faults: string[] = [];
  for (const [name, value] of Object.entries(env)) {
    const version = /^SEALING_KEY_([1-9]\d*)$/.exec(name)?.[1];
    if (!version) continue;
    const text = String(value).trim();
    if (/^[A-Za-z0-9+/]{43}=?$/.test(text)) keys.set(Number(version), Uint8Array.fromBase64(text));
    else faults.push(name);
  }
  if (keys.size + faults.length === 0) faults.push("SEALING_KEY_1");
  return { keyring: { current: Math.max(...keys.keys()), keys }, faults };
}

/**
 * Encrypts JSON with AES-256-GCM as `version.nonce.ciphertext`. `owner` is the id of the row
 * that will hold it: a value copied into another row does not open.
 */
export async function seal(keyring: Keyring, owner: string, value: unknown): Promise<string> {
  const iv = randomBytes(12);
  const key = await keyOf(keyring, keyring.current);
  const sealed = await crypto.subtle.encrypt(algorithm(iv, owner), key, encode(JSON.stringify(value)));
  return [keyring.current, iv.toBase64(), new Uint8Array(sealed).toBase64()].join(".");
}

export async function unseal<T>(keyring: Keyring, owner: string, sealed: string): Promise<T> {
  const [version, iv = "", data = ""] = sealed.split(".");
  const key = await keyOf(keyring, Number(version));
  const opened = await crypto.subtle.decrypt(
    algorithm(Uint8Array.fromBase64(iv), owner),
    key,
    Uint8Array.fromBase64(data),
  );
  return JSON.parse(new TextDecoder().decode(opened));
}

class SealingKeyMissing extends Error {
  constructor(version: number) {
    super();
    this.name = `SEALING_KEY_${version} is missing`;
  }
}

function keyOf(keyring: Keyring, version: number): Promise<CryptoKey> {
  const bytes = keyring.keys.get(version);
  if (!bytes) throw new SealingKeyMissing(version);
  return crypto.subtle.importKey("raw", bytes, "AES-GCM", false, ["encrypt", "decrypt"]);
}

function algorithm(iv: Uint8Array, owner: string): SubtleCryptoEncryptAlgorithm {
  return { name: "AES-GCM", iv, additionalData: encode(owner) };
}

function encode(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** Like `seal`, in characters that a URL takes as they are. */
export async function sealForLink(keyring: Keyring, owner: string, value: unknown): Promise<string> {
  return (await seal(keyring, owner, value)).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** Undefined for anything that `sealForLink` did not make for this owner. */
export function unsealFromLink<T>(keyring: Keyring, owner: string, token: string): Promise<T | undefined> {
  return unseal<T>(keyring, owner, token.replaceAll("-", "+").replaceAll("_", "/")).catch(() => undefined);
}
