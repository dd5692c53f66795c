// Moves records from D1 and KV into this isolate, and from D1 into KV.
import { chunks } from "../runtime/collections.ts";
import { type Context, inBackground } from "../runtime/context.ts";
import { MINUTE, SECOND } from "../runtime/time.ts";
import { fetchKey, fetchPolicy, shareKey, sharePolicy } from "./kv.ts";
import * as memory from "./memory.ts";
import type { Credential, Policy, Records } from "./records.ts";
import { readCredentials, readPolicy, type Snapshot } from "./source.ts";

/** KV takes about a minute to spread a write, so under a shorter lease a renewed record arrives too old to admit. */
export function kvCanAdmit(ctx: Context): boolean {
  return ctx.config.lease >= MINUTE;
}

/** Fills memory from KV. Returns whether KV had the key. */
export async function pullFromKv(ctx: Context, hash: string): Promise<boolean> {
  const key = await fetchKey(ctx, hash);
  if (key === undefined) return false;
  if (key === "revoked") {
    memory.rememberUnknown(hash);
    return true;
  }
  memory.keepCredential(key);
  if (!memory.recallPolicy(key.organizationId) || kvCanAdmit(ctx)) {
    const policy = await fetchPolicy(ctx, key.organizationId);
    if (policy) memory.keepPolicy(policy);
  }
  return true;
}

/** Reads one credential from D1. `share` also writes it to KV. */
export async function reload(
  ctx: Context,
  kind: Credential["kind"],
  hash: string,
  options: { share: boolean },
): Promise<Records | undefined> {
  const { credentials, policies } = await reloadAll(ctx, kind, [hash], options);
  const [credential, policy] = [credentials[0], policies[0]];
  return credential && policy && { credential, policy };
}

async function reloadAll(
  ctx: Context,
  kind: Credential["kind"],
  hashes: string[],
  { share }: { share: boolean },
): Promise<Snapshot> {
  const held = new Map(hashes.map((hash) => [hash, memory.peekCredential(hash)]));
  const known = memory.knownPolicies([...held.values()].flatMap((record) => record?.organizationId ?? []));
  const snapshot = await readCredentials(ctx, kind, hashes, known);
  const fresh = new Map(snapshot.credentials.map((record) => [record.hash, record]));

  for (const [hash, before] of held) {
    const record = fresh.get(hash);
    if (record) memory.keepCredential(record);
    else memory.rememberUnknown(hash);
    // An invented key gets no KV entry: anyone can make those up, and each write is billed.
    if (kind === "key" && (record ? share : before))
      inBackground(ctx, "KV write", shareKey(ctx, hash, record));
  }
  for (const policy of snapshot.policies) {
    const before = memory.recallPolicy(policy.id);
    memory.keepPolicy(policy);
    const isNews = !before || allowlistOf(before) !== allowlistOf(policy);
    if (kind === "key" && (isNews || (share && kvCanAdmit(ctx))))
      inBackground(ctx, "KV write", sharePolicy(ctx, policy));
  }
  return snapshot;
}

function allowlistOf(policy: Policy): string {
  const { allowlist_enabled, allowlist_report_only, allowlist_applies_to, allowlist_version } = policy;
  return [allowlist_enabled, allowlist_report_only, allowlist_applies_to, allowlist_version].join();
}

export async function reloadPolicy(ctx: Context, id: string): Promise<Policy | undefined> {
  const policy = await readPolicy(ctx, id, memory.knownPolicies([id]));
  if (policy) memory.keepPolicy(policy);
  return policy;
}

const busy = new Set<string>();
const BUSY_LIMIT = 10_000;
let nextRenewalAt = 0;

/**
 * Notes that a record was used. Once one is half a lease old, all that were used since their last
 * read are renewed together, so a thousand busy keys cost one D1 call and not a thousand.
 */
export function keepFresh(ctx: Context, hash: string, age: number): void {
  if (busy.size < BUSY_LIMIT) busy.add(hash);
  const { lease } = ctx.config;
  if (age < lease / 2 || ctx.now < nextRenewalAt) return;
  nextRenewalAt = ctx.now + lease / 8;

  const due: Record<Credential["kind"], string[]> = { key: [], session: [] };
  for (const candidate of busy) {
    const record = memory.peekCredential(candidate);
    if (record && candidate !== hash && ctx.now - record.readAt < lease / 4) continue;
    busy.delete(candidate);
    if (record) due[record.kind].push(candidate);
  }
  for (const kind of ["key", "session"] as const) {
    for (const hashes of chunks(due[kind], 1000)) {
      inBackground(ctx, "Renewal", reloadAll(ctx, kind, hashes, { share: kvCanAdmit(ctx) }));
    }
  }
}

const rechecks = new Map<string, number>();

/** Rereads a record whose age may be why it refused an address. Refusals meanwhile start no other. */
export function recheck(ctx: Context, { kind, hash }: Credential): void {
  if ((rechecks.get(hash) ?? 0) > ctx.now) return;
  rechecks.set(hash, ctx.now + 5 * SECOND);
  const done = () => rechecks.delete(hash);
  inBackground(ctx, "Recheck", reload(ctx, kind, hash, { share: kvCanAdmit(ctx) }).finally(done));
}
