import { hmac } from "@noble/hashes/hmac.js";
import { sha256 as digest } from "@noble/hashes/sha2.js";

const encoder = new TextEncoder();

/** In hex. Synchronous: for a short token, that is quicker than WebCrypto's promise. */
export function sha256(text: string): string {
  return digest(encoder.encode(text)).toHex();
}

export function hmacSha256(key: Uint8Array, text: string): Uint8Array {
  return hmac(digest, key, encoder.encode(text));
}
