// Checks a password against a hash that another system made. Loaded only when one is met.

import { argon2d, argon2i, argon2id } from "@noble/hashes/argon2.js";
import { scrypt } from "@noble/hashes/scrypt.js";
import { hmacSha256, sha256 } from "./hash.ts";
import { inTurn } from "./hash-turns.ts";
import { type OldHash, readOldHash } from "./old-hash-formats.ts";
import { pbkdf2 } from "./pbkdf2.ts";

const utf8 = (text: string) => new TextEncoder().encode(text);

/** Other systems hashed the password as it was typed, so it is normalised only for one that did so too. */
export async function matchesOldHash(password: string, text: string): Promise<boolean> {
  const old = readOldHash(text);
  if (old.kind !== "bcrypt") return crypto.subtle.timingSafeEqual(await derive(password, old), old.hash);
  const { compareSync } = await import("bcryptjs");
  return inTurn(() => compareSync(bcryptInput(password, old), old.text));
}

function derive(password: string, old: Exclude<OldHash, { kind: "bcrypt" }>): Promise<Uint8Array> {
  if (old.kind === "pbkdf2") return pbkdf2(utf8(password), old);
  const dkLen = old.hash.length;
  if (old.kind === "scrypt") {
    const { N, r, p, salt, normalizes } = old;
    return inTurn(() =>
      scrypt(utf8(normalizes ? password.normalize("NFKC") : password), salt, { N, r, p, dkLen }),
    );
  }
  const { variant, version, m, t, p, salt } = old;
  const argon2 = { argon2d, argon2i }[variant] ?? argon2id;
  return inTurn(() => argon2(utf8(password), salt, { version, m, t, p, dkLen }));
}

function bcryptInput(password: string, { first, text }: Extract<OldHash, { kind: "bcrypt" }>): string {
  if (first === "sha256-hex") return sha256(password);
  if (first === "sha256-base64") return Uint8Array.fromHex(sha256(password)).toBase64();
  const salt = text.slice(7, 29);
  return first === "hmac-base64" ? hmacSha256(utf8(salt), password).toBase64() : password;
}
