import { argon2id } from "@noble/hashes/argon2.js";
import { inTurn } from "./hash-turns.ts";
import { randomBytes } from "./random.ts";

// Stored in the PHC string format, so each hash carries the cost it was made with.
const COST = { m: 19 * 1024, t: 2, p: 1 };
const CURRENT = `$argon2id$v=19$m=${COST.m},t=${COST.t},p=${COST.p}$`;
const STORED = /^\$argon2id\$v=19\$m=(\d+),t=(\d+),p=(\d+)\$([^$]+)\$([^$]+)$/;

/** Stands before another system's hash, which may look just like one of ours and still not be normalised. */
export const IMPORTED: string = "imported:";

/** Matches no password, and takes as long to refuse as a real hash. */
const DECOY = `${CURRENT}${"A".repeat(22)}$${"A".repeat(43)}`;

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  const parts = [salt, await derive(password, salt, COST)].map((bytes) =>
    bytes.toBase64({ omitPadding: true }),
  );
  return CURRENT + parts.join("$");
}

/** Does the same work whether or not there is a stored hash. An imported one adds its own cost to a refusal. */
export async function verifyPassword(password: string, stored: string | null | undefined): Promise<boolean> {
  if (stored?.startsWith(IMPORTED)) {
    const { matchesOldHash } = await import("./old-hashes.ts");
    return (await matchesOldHash(password, stored.slice(IMPORTED.length))) || verifyPassword(password, null);
  }
  const [, m, t, p, salt = "", hash = ""] = STORED.exec(stored ?? DECOY) ?? [];
  const derived = await derive(password, Uint8Array.fromBase64(salt), {
    m: Number(m),
    t: Number(t),
    p: Number(p),
  });
  return crypto.subtle.timingSafeEqual(derived, Uint8Array.fromBase64(hash));
}

export function isOutdated(stored: string): boolean {
  return !stored.startsWith(CURRENT);
}

// The hash itself is synchronous on purpose: concurrent hashes would each hold 19 MiB of the isolate's 128 MB.
function derive(password: string, salt: Uint8Array, cost: typeof COST): Promise<Uint8Array> {
  return inTurn(() => argon2id(password.normalize("NFKC"), salt, { ...cost, dkLen: 32 }));
}
