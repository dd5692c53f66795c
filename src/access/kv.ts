// Keys and policies shared between isolates. KV lags, fails and reorders writes,
// so whatever it returns is used only where the change log vouches for it.
import type { Context } from "../runtime/context.ts";
import type { Ranges } from "./ranges.ts";
import {
  type KeyFacts,
  type KeyRecord,
  keyRecordOf,
  type Policy,
  policyOf,
  type Unknown,
} from "./records.ts";

export type Shared = KeyRecord | Unknown | Policy;

/** Every expiry costs a write at the next miss. */
const KEPT_SECONDS = 30 * 24 * 3600;
/** How long a location keeps its copy. It keeps a miss for as long, which is why this is not a day. */
const CACHED_SECONDS = 3600;

export async function fetchKey(ctx: Context, hash: string): Promise<KeyRecord | Unknown | undefined> {
  const stored = await get<KeyFacts | Unknown>(ctx, `v3:key:${hash}`);
  return stored?.kind === "key" ? keyRecordOf(stored) : stored;
}

export async function fetchPolicy(ctx: Context, id: string): Promise<Policy | undefined> {
  const stored = await get<Omit<Policy, "entitlements" | "ranges"> & { ranges: string[] }>(
    ctx,
    `v2:policy:${id}`,
  );
  const ranges = stored?.ranges.map((table) => Uint8Array.fromBase64(table));
  return stored && policyOf({ ...stored, ranges: ranges as unknown as Ranges });
}

export function share(ctx: Context, record: Shared): Promise<void> {
  const name = record.kind === "policy" ? `v2:policy:${record.id}` : `v3:key:${record.hash}`;
  return ctx.env.CACHE.put(name, JSON.stringify(storedForm(record)), { expirationTtl: KEPT_SECONDS });
}

/**
 * Without what follows from the catalog, which a deploy may change. Without names too, since KV
 * caches outside its jurisdiction: only changes need them, and those read D1.
 */
function storedForm(record: Shared): object {
  if (record.kind === "unknown") return record;
  if (record.kind === "policy")
    return { ...record, entitlements: undefined, ranges: record.ranges.map((table) => table.toBase64()) };
  const { grants, ranges, name, owner, ...facts } = record;
  return { ...facts, owner: owner && { ...owner, email: undefined } };
}

async function get<T>(ctx: Context, name: string): Promise<T | undefined> {
  return (await ctx.env.CACHE.get<T>(name, { type: "json", cacheTtl: CACHED_SECONDS })) ?? undefined;
}
