// What can be done to a key, whether a member or the organization owns it.

import { eq, isNull, type SQL, sql } from "drizzle-orm";
import type { z } from "zod";
import type { Range } from "../../../access/address.ts";
import { compileRanges, covers } from "../../../access/ranges.ts";
import { clientAddress } from "../../../access/request.ts";
import { commit } from "../../../core/commit.ts";
import { atMostRows, stillExists } from "../../../core/guards.ts";
import type { Authorized } from "../../../core/route.ts";
import type { SecurityEvent } from "../../../core/security-events.ts";
import { newId } from "../../../crypto/ids.ts";
import { newToken, nextToken } from "../../../crypto/tokens.ts";
import { type ApiKey, apiKeys } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { ApiError } from "../../../http/errors.ts";
import { pick, sameJson } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { limits } from "../../../runtime/limits.ts";
import { DAY, iso, MINUTE } from "../../../runtime/time.ts";
import { expiryAfter, requireTier, requireWithin } from "./bounds.ts";
import type { Key, KeyPatch, KeyWithSecret, NewKey } from "./contract.ts";
import { endInvitationsBy, endWhatItLost, voidInvitations } from "./issued.ts";

export const WARNING: number = 7 * DAY;
const reach = ["scopes", "allowed_cidrs", "expires_at", "rate_limit"] as const;

export function keysOf(ctx: Scoped, userId: string | null, condition?: SQL): SQL {
  return owned(
    ctx,
    apiKeys,
    userId === null ? isNull(apiKeys.user_id) : eq(apiKeys.user_id, userId),
    condition,
  );
}

export function showKey(ctx: Scoped, key: ApiKey): z.output<typeof Key> {
  const graceEnd = key.previous_expires_at ?? 0;
  return {
    ...pick(key, ["id", "name", "prefix", "scopes", "allowed_cidrs", "rate_limit", "user_id"]),
    created_at: iso(key.created_at),
    last_used_at: iso(key.last_used_at),
    expires_at: iso(key.expires_at),
    rotated_at: iso(key.rotated_at),
    previous_secret_expires_at: graceEnd > ctx.now ? iso(graceEnd) : null,
  };
}

export function draftKey(
  ctx: Scoped,
  userId: string | null,
  wanted: z.output<typeof NewKey>,
): { key: ApiKey; secret: string } {
  const { secret, label, hash } = newToken(ctx.config.keyPrefix);
  const expires_at = wanted.expires_in_days ? ctx.now + wanted.expires_in_days * DAY : null;
  const key: ApiKey = {
    id: newId("key"),
    organization_id: ctx.organizationId,
    user_id: userId,
    name: wanted.name,
    prefix: label,
    hash,
    previous_hash: null,
    previous_expires_at: null,
    scopes: wanted.scopes,
    allowed_cidrs: cidrsOf(wanted.allowed_cidrs),
    rate_limit: wanted.rate_limit ?? null,
    created_at: ctx.now,
    rotated_at: null,
    last_used_at: null,
    ...expiring(expires_at),
  };
  return { key, secret };
}

export async function createKey(
  call: Authorized,
  userId: string | null,
  wanted: z.output<typeof NewKey>,
): Promise<z.output<typeof KeyWithSecret>> {
  const { key, secret } = draftKey(call, userId, wanted);
  requireTier(call.policy, key.rate_limit);
  requireWithin(call.credential, call.credential.grants.effective, key);
  await commit(call, {
    action: "api_key.created",
    target: key.id,
    after: audited(key),
    steps: [
      call.db.insert(apiKeys).values(key),
      atMostRows(apiKeys, keysOf(call, userId), limits.keysPerOwner, "API keys for one owner"),
    ],
    event: keyEvent(key, "created"),
  });
  return { ...showKey(call, key), secret };
}

export async function updateKey(
  call: Authorized,
  key: ApiKey,
  { force, allowed_cidrs: ranges, expires_at, expires_in_days, ...rest }: z.output<typeof KeyPatch>,
): Promise<z.output<typeof Key>> {
  const expiry = expiryAfter(key, { expires_at, expires_in_days }, call.now);
  const edits = ranges === undefined ? rest : { ...rest, allowed_cidrs: cidrsOf(ranges) };
  const patch = expiry === key.expires_at ? edits : { ...edits, ...expiring(expiry) };
  const updated = { ...key, ...patch };
  if (updated.rate_limit !== key.rate_limit) requireTier(call.policy, updated.rate_limit);
  const { grants, id: callerId } = call.credential;
  if (!sameJson(pick(key, reach), pick(updated, reach))) {
    const kept = key.scopes.filter((scope) => grants.given.includes(scope));
    const expiryField = expires_in_days === undefined ? "expires_at" : "expires_in_days";
    requireWithin(call.credential, [...grants.effective, ...kept], updated, expiryField);
  }
  if (
    key.id === callerId &&
    ranges?.length &&
    !force &&
    !covers(compileRanges(ranges), clientAddress(call))
  ) {
    throw new ApiError("would_lock_out");
  }
  await commit(call, {
    action: "api_key.updated",
    target: key.id,
    before: audited(key),
    after: audited(updated),
    steps: [
      asRead(call, key),
      Object.keys(patch).length > 0 && call.db.update(apiKeys).set(patch).where(isKey(call, key)),
      ...endWhatItLost(call, key, updated),
    ],
    touches: { keys: [key] },
  });
  return showKey(call, updated);
}

export async function regenerateKey(
  call: Authorized,
  key: ApiKey,
  graceMinutes: number | null | undefined,
): Promise<z.output<typeof KeyWithSecret>> {
  if (key.expires_at !== null && key.expires_at <= call.now) {
    throw new ApiError(
      "invalid_state",
      "The key has expired, and a new secret would not work. Create a new key.",
    );
  }
  requireWithin(call.credential, call.credential.grants.given, key);
  const { secret, label, hash } = nextToken(key.prefix, call.config.keyPrefix);
  const patch = {
    prefix: label,
    hash,
    previous_hash: graceMinutes ? key.hash : null,
    previous_expires_at: graceMinutes ? call.now + graceMinutes * MINUTE : null,
    rotated_at: call.now,
  };
  await commit(call, {
    action: "api_key.regenerated",
    target: key.id,
    after: { name: key.name, grace_period_minutes: graceMinutes ?? 0 },
    steps: [
      asRead(call, key),
      call.db.update(apiKeys).set(patch).where(isKey(call, key)),
      voidInvitations(call, [key.previous_hash]),
      patch.previous_expires_at
        ? endInvitationsBy(call, [key.hash], patch.previous_expires_at)
        : voidInvitations(call, [key.hash]),
    ],
    touches: { keys: [key] },
    event: keyEvent(key, "regenerated"),
  });
  return { ...showKey(call, { ...key, ...patch }), secret };
}

export function deleteKey(call: Authorized, key: ApiKey): Promise<void> {
  return commit(call, {
    action: "api_key.deleted",
    target: key.id,
    before: audited(key),
    steps: [
      asRead(call, key),
      call.db.delete(apiKeys).where(isKey(call, key)),
      voidInvitations(call, [key.hash, key.previous_hash]),
    ],
    touches: { keys: [key] },
    event: keyEvent(key, "deleted"),
  });
}

export function keyEvent(
  key: ApiKey,
  what: "created" | "regenerated" | "deleted" | "expiring",
): SecurityEvent {
  return {
    name: `security.api_key.${what}`,
    title: `API key "${key.name}" ${what === "expiring" ? `expires at ${iso(key.expires_at)}` : `was ${what}`}`,
    data: { key_id: key.id, user_id: key.user_id ?? undefined },
  };
}

export function isKey(ctx: Scoped, key: Pick<ApiKey, "id">, condition?: SQL): SQL {
  return owned(ctx, apiKeys, eq(apiKeys.id, key.id), condition);
}

/** The bounds were checked against the key as it was read. */
function asRead(ctx: Scoped, key: ApiKey) {
  const cidrs = key.allowed_cidrs
    ? eq(apiKeys.allowed_cidrs, key.allowed_cidrs)
    : isNull(apiKeys.allowed_cidrs);
  return stillExists(
    apiKeys,
    owned(
      ctx,
      apiKeys,
      eq(apiKeys.hash, key.hash),
      eq(apiKeys.scopes, key.scopes),
      cidrs,
      sql`${apiKeys.rate_limit} is ${key.rate_limit}`,
      sql`${apiKeys.expires_at} is ${key.expires_at}`,
    ),
  );
}

export function expiring(expires_at: number | null): Pick<ApiKey, "expires_at" | "warn_at"> {
  return { expires_at, warn_at: expires_at && expires_at - WARNING };
}

function cidrsOf(ranges: Range[] | null | undefined): string[] | null {
  return ranges?.length ? [...new Set(ranges.map((range) => range.cidr))] : null;
}

function audited(key: ApiKey): object {
  return {
    ...pick(key, ["name", "scopes", "allowed_cidrs", "rate_limit", "user_id"]),
    expires_at: iso(key.expires_at),
  };
}
