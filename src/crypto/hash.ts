import { hmac } from "@noble/hashes/hmac.js";
import { sha256 as digest } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";

const encoder = new TextEncoder();

/** In hex. Synchronous: for a short token, that is quicker than WebCrypto's promise. */
export function sha256(text: string): string {
  return bytesToHex(digest(utf8(text)));
}

export function hmacSha256(key: Uint8Array, text: string): Uint8Array {
  return hmac(digest, key, encoder.encode(text));
}

/** TextEncoder allocates outside the heap, which for a token costs nearly as much as hashing it. */
function utf8(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code > 127) return encoder.encode(text);
    bytes[i] = code;
  }
  return bytes;
}
