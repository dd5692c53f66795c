import { sha256 } from "./hash.ts";
import { randomString } from "./random.ts";

// A token is: prefix, 4 characters that name it, 32 secret ones (190 bits), 6 of CRC-32.
// Stored hashes depend on nothing else, so keys outlive a change of KEY_PREFIX.
const BASE62 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const SHAPE = /^[a-z][a-z0-9_]{0,22}_[0-9A-Za-z]{42}$/;
const CHECKSUM_LENGTH = 6;

export const SESSION_PREFIX: string = "gate_session_";

export interface Token {
  secret: string;
  /** The part that may be shown again. */
  label: string;
  hash: string;
}

export function newToken(prefix: string): Token {
  return tokenLabelled(prefix + randomString(BASE62, 4));
}

export function tokenLabelled(label: string): Token {
  const body = label + randomString(BASE62, 32);
  const secret = body + checksum(body);
  return { secret, label, hash: sha256(secret) };
}

/** Keeps the label, unless it is an imported key's and would not make a token of this shape. */
export function nextToken(label: string, prefix: string): Token {
  const token = tokenLabelled(label);
  return isWellFormed(token.secret) ? token : newToken(prefix);
}

export function isWellFormed(token: string): boolean {
  return SHAPE.test(token) && token.endsWith(checksum(token.slice(0, -CHECKSUM_LENGTH)));
}

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

function checksum(body: string): string {
  let crc = -1;
  for (let i = 0; i < body.length; i++)
    crc = (crc >>> 8) ^ (CRC_TABLE[(crc ^ body.charCodeAt(i)) & 255] ?? 0);
  let digits = "";
  for (let rest = ~crc >>> 0; digits.length < CHECKSUM_LENGTH; rest = Math.floor(rest / 62)) {
    digits = BASE62.charAt(rest % 62) + digits;
  }
  return digits;
}
