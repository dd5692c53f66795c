// The one access decision.

import { catalog } from "../catalog.ts";
import { sha256 } from "../crypto/hash.ts";
import { isWellFormed, SESSION_PREFIX } from "../crypto/tokens.ts";
import type { Failure } from "../http/errors.ts";
import type { Context } from "../runtime/context.ts";
import { type Found, findInD1, findInMemory, findInStorage } from "./find.ts";
import { judge, listingOf, type Question, surfaceOf } from "./judge.ts";
import { noteKeyUse } from "./key-usage.ts";
import { spendCall, tierOf } from "./rate-limits.ts";
import type { Records } from "./records.ts";
import { noteListing } from "./refusals.ts";
import { noteUse } from "./usage.ts";

export interface AccessRequest extends Question {
  token: string;
  /** Admit on D1's word alone, never on the lease. */
  fresh?: boolean;
  /** Not the user's own doing, so it does not keep a sign-in alive. */
  background?: boolean;
  /** Counts against the key's rate limit, if it has one. */
  metered?: boolean;
}

export type Decision = Records | Failure;

const INVALID: Failure = { code: "invalid_credential" };

/**
 * Returns a promise only where memory cannot answer, or a rate limiter has to. That rejects if D1 fails:
 * an outage is never reported as a bad credential.
 */
export function decide(ctx: Context, request: AccessRequest): Decision | Promise<Decision> {
  if (!isWellFormed(request.token) && !mayBeImported(request.token)) return INVALID;
  const hash = sha256(request.token);
  const held = findInMemory(ctx, hash, ctx.now);
  if (held && !(request.fresh && "credential" in held)) return conclude(ctx, held, request, ctx.now);

  const kind = request.token.startsWith(SESSION_PREFIX) ? "session" : "key";
  const find = request.fresh || ctx.config.lease === 0 ? findInD1 : findInStorage;
  return find(ctx, kind, hash).then((found) => conclude(ctx, found, request, Date.now()));
}

/** Nothing is known of an imported key's shape but how it begins. */
function mayBeImported(token: string): boolean {
  return catalog.old_key_prefixes.some((prefix) => token.startsWith(prefix));
}

function conclude(
  ctx: Context,
  found: Found,
  request: AccessRequest,
  now: number,
): Decision | Promise<Decision> {
  if (!("credential" in found)) return INVALID;
  const { credential, policy } = found;
  const refusal = judge(found, request, now);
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
  if (credential.kind === "session") {
    if (refusal || request.background) return refusal ?? found;
    credential.lastActiveAt = Math.max(credential.lastActiveAt, ctx.now);
    noteUse(ctx, "session", credential.id);
    return found;
  }
  const count = (failure: Failure | undefined) => {
    noteKeyUse(ctx, credential, failure ? "refused" : "admitted");
    return failure ?? found;
  };
  const tier = request.metered && !refusal ? tierOf(credential, policy) : undefined;
  return tier ? spendCall(ctx, tier, credential.id).then(count) : count(refusal);
}
