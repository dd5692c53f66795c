// Key records and policies shared between isolates. KV lags, fails and reorders writes,
// so whatever it returns is only trusted as far as its `readAt` allows.
import type { Context } from "../runtime/context.ts";
import { atMost } from "../runtime/time.ts";
import type { Credential, KeyRecord, Policy } from "./records.ts";

// Every expiry costs a write at the next miss. A tombstone is short-lived, since a restore can outdate it.
const RECORD_SECONDS = 24 * 3600;
const TOMBSTONE_SECONDS = 3600;
const PATIENCE_MILLISECONDS = 500;

export function fetchKey(ctx: Context, hash: string): Promise<KeyRecord | "revoked" | undefined> {
  return get(ctx, `v2:key:${hash}`);
}

export function fetchPolicy(ctx: Context, id: string): Promise<Policy | undefined> {
  return get(ctx, `v1:policy:${id}`);
}

export function shareKey(ctx: Context, hash: string, record: Credential | undefined): Promise<void> {
  return put(ctx, `v2:key:${hash}`, record ? withoutNames(record) : "revoked");
}

/** KV caches outside its jurisdiction. Only changes need the names, and those read D1. */
function withoutNames(record: Credential): object {
  return { ...record, name: undefined, owner: record.owner && { ...record.owner, email: undefined } };
}

export function sharePolicy(ctx: Context, policy: Policy): Promise<void> {
  return put(ctx, `v1:policy:${policy.id}`, policy);
}

async function get<T>(ctx: Context, name: string): Promise<T | undefined> {
  try {
    return (await atMost(PATIENCE_MILLISECONDS, ctx.env.CACHE.get<T>(name, "json"))) ?? undefined;
  } catch {
    return undefined;
  }
}

function put(ctx: Context, name: string, value: unknown): Promise<void> {
  const expirationTtl = value === "revoked" ? TOMBSTONE_SECONDS : RECORD_SECONDS;
  return ctx.env.CACHE.put(name, JSON.stringify(value), { expirationTtl });
}
