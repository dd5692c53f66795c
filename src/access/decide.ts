// The one access decision. Any cache may refuse; a cache may admit only within the lease.

import { sha256 } from "../crypto/hash.ts";
import { isWellFormed, SESSION_PREFIX } from "../crypto/tokens.ts";
import type { Failure } from "../http/errors.ts";
import type { Context } from "../runtime/context.ts";
import { MINUTE } from "../runtime/time.ts";
import { keepFresh, kvCanAdmit, pullFromKv, recheck, reload } from "./cache.ts";
import { judge, listingOf, type Question, surfaceOf } from "./judge.ts";
import { isOutdatedHere, isUnknown, recall } from "./memory.ts";
import type { Credential, Records } from "./records.ts";
import { noteListing } from "./refusals.ts";
import { noteUse } from "./usage.ts";

export interface AccessRequest extends Question {
  token: string;
  /** Admit on D1's word alone, never on the lease. */
  fresh?: boolean;
  /** Not the user's own doing, so it does not keep a sign-in alive. */
  background?: boolean;
}

export type Decision = Records | Failure;

const INVALID: Failure = { code: "invalid_credential" };

/**
 * Returns a promise only where memory cannot answer. That rejects if D1 fails:
 * an outage is never reported as a bad credential.
 */
export function decide(ctx: Context, request: AccessRequest): Decision | Promise<Decision> {
  if (!isWellFormed(request.token)) return INVALID;
  const hash = sha256(request.token);
  return decideFromMemory(ctx, hash, request, ctx.now) ?? decideFromStorage(ctx, hash, request);
}

async function decideFromStorage(ctx: Context, hash: string, request: AccessRequest): Promise<Decision> {
  const kind = request.token.startsWith(SESSION_PREFIX) ? "session" : "key";
  let share = false;
  if (kind === "key" && !request.fresh && (kvCanAdmit(ctx) || !recall(hash))) {
    const inKv = await pullFromKv(ctx, hash);
    const shared = inKv && decideFromMemory(ctx, hash, request, Date.now());
    if (shared) return shared;
    share = !inKv || kvCanAdmit(ctx);
  }

  const records = await reload(ctx, kind, hash, { share });
  return records ? conclude(ctx, records, request, judge(records, request, Date.now())) : INVALID;
}

function decideFromMemory(
  ctx: Context,
  hash: string,
  request: AccessRequest,
  now: number,
): Decision | undefined {
  const records = recall(hash);
  if (!records) return isUnknown(hash) ? INVALID : undefined;
  if (isOutdatedHere(records)) return undefined;

  const { credential, policy } = records;
  const age = now - Math.min(credential.readAt, policy.readAt);
  // A record from the future was stamped by a clock that runs ahead, and its true age is unknown.
  const leased = age < ctx.config.lease && Math.max(credential.readAt, policy.readAt) <= now;
  const refusal = judge(records, request, now);

  if (refusal?.code === "ip_not_allowed") {
    if (!leased) recheck(ctx, credential);
  } else if (!hasExpiredForGood(credential)) {
    if (!leased || request.fresh) return undefined;
    keepFresh(ctx, hash, age);
  }
  return conclude(ctx, records, request, refusal);
}

/** An expiry can be put off until it comes, and the minute allows for such a change that was on its way. */
function hasExpiredForGood(credential: Credential): boolean {
  return credential.kind === "key" && credential.readAt >= (credential.expiresAt ?? Infinity) + MINUTE;
}

function conclude(
  ctx: Context,
  records: Records,
  request: AccessRequest,
  refusal: Failure | undefined,
): Decision {
  const { credential, policy } = records;
  if (!refusal || refusal.code === "ip_not_allowed") {
    const callerId = credential.kind === "key" ? credential.id : credential.owner.id;
    noteListing(
      ctx,
      policy.id,
      callerId,
      request.address,
      listingOf(policy, surfaceOf(credential), request.address),
    );
  }
  if (refusal) return refusal;
  if (credential.kind === "key") noteUse(ctx, "key", credential.id);
  else if (!request.background) {
    credential.lastActiveAt = Math.max(credential.lastActiveAt, ctx.now);
    noteUse(ctx, "session", credential.id);
  }
  return records;
}
