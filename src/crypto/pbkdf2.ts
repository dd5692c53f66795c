import { hmac } from "@noble/hashes/hmac.js";
import { sha1 } from "@noble/hashes/legacy.js";
import { sha256, sha512 } from "@noble/hashes/sha2.js";
import { concatBytes } from "@noble/hashes/utils.js";
import { inTurn } from "./hash-turns.ts";
import type { Pbkdf2 } from "./old-hash-formats.ts";

/** Above this a deployed Worker's WebCrypto throws, though a local one's does not. */
const NATIVE_ITERATIONS = 100_000;
const ITERATIONS_PER_TURN = 20_000;

export function pbkdf2(password: Uint8Array, old: Pbkdf2): Promise<Uint8Array> {
  return old.iterations <= NATIVE_ITERATIONS ? natively(password, old) : inTurns(password, old);
}

async function natively(password: Uint8Array, { digest, iterations, salt, hash }: Pbkdf2) {
  const key = await crypto.subtle.importKey("raw", password, "PBKDF2", false, ["deriveBits"]);
  const algorithm = { name: "PBKDF2", hash: digest.replace("sha", "SHA-"), iterations, salt };
  return new Uint8Array(await inTurn(() => crypto.subtle.deriveBits(algorithm, key, 8 * hash.length)));
}

/**
 * RFC 8018, section 5.2. The library's own would hold the isolate for seconds:
 * its async form pauses by the clock, which stands still while a Worker computes.
 */
async function inTurns(password: Uint8Array, { digest, iterations, salt, hash }: Pbkdf2) {
  const keyed = hmac.create({ sha1, sha256, sha512 }[digest], password);
  const working = keyed.clone();
  const parts: Uint8Array[] = [];
  while (parts.length * keyed.outputLen < hash.length) {
    const link = keyed
      .clone()
      .update(concatBytes(salt, Uint8Array.of(0, 0, 0, parts.length + 1)))
      .digest();
    const part = link.slice();
    for (let left = iterations - 1; left > 0; left -= ITERATIONS_PER_TURN) {
      await inTurn(() => {
        for (let round = Math.min(left, ITERATIONS_PER_TURN); round > 0; round--) {
          keyed._cloneInto(working).update(link).digestInto(link);
          for (let i = 0; i < part.length; i++) part[i] = (part[i] ?? 0) ^ (link[i] ?? 0);
        }
      });
    }
    parts.push(part);
  }
  return concatBytes(...parts).slice(0, hash.length);
}
