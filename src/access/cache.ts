// Moves records from D1 and KV into this isolate, and from D1 into KV.

import type { Context } from "../runtime/context.ts";
import { inBackground } from "../runtime/context.ts";
import { fetchKey, fetchPolicy, type Shared, share } from "./kv.ts";
import { isVouchedFor } from "./lease.ts";
import { mayReachBackTo, reachBack } from "./log-source.ts";
import { keep, knownPolicies, recallCredential, recallPolicy } from "./memory.ts";
import type { Credential, KeyRecord, Policy, Records, Unknown } from "./records.ts";
import { readCredentials, readPolicy, type Snapshot } from "./source.ts";

export async function reload(ctx: Context, kind: Credential["kind"], hashes: string[]): Promise<Snapshot> {
  const held = hashes.map(recallCredential);
  const known = knownPolicies(
    held.flatMap((record) => (record && record.kind !== "unknown" ? record.organizationId : [])),
  );
  const snapshot = await readCredentials(ctx, kind, hashes, known);
  for (const record of [...snapshot.credentials, ...snapshot.policies]) keep(record);
  return snapshot;
}

export async function reloadPolicy(ctx: Context, id: string): Promise<Policy | undefined> {
  const policy = await readPolicy(ctx, id, knownPolicies([id]));
  if (policy) keep(policy);
  return policy;
}

/** The policies that KV is known to have as they are. */
const inKv = new WeakSet<Policy>();

/** Fills memory from KV with what it lacks for a key, and returns the key's copy. Rejects if KV fails. */
export async function pullFromKv(ctx: Context, hash: string): Promise<KeyRecord | Unknown | undefined> {
  const held = recallCredential(hash);
  const key = held && held.kind !== "session" && isVouchedFor(held) ? held : await fetchKey(ctx, hash);
  if (!key || !keepIfVouchedFor(ctx, key) || key.kind === "unknown") return key;
  const heldPolicy = recallPolicy(key.organizationId);
  // One that is held and outdated has just changed, and KV is unlikely to know.
  const policy = heldPolicy ? undefined : await fetchPolicy(ctx, key.organizationId);
  if (policy && keepIfVouchedFor(ctx, policy)) inKv.add(policy);
  return key;
}

function keepIfVouchedFor(ctx: Context, record: Shared): boolean {
  const isGood = isVouchedFor(record);
  if (isGood) keep(record);
  else inBackground(ctx, "Reading older changes", reachBack(ctx, record.seq));
  return isGood;
}

/** After D1 has been read for a key, writes it and its policy to KV where the copies there are missing or outdated. */
export async function repairKv(
  ctx: Context,
  copy: Shared | undefined,
  read: Records | Unknown,
): Promise<void> {
  const key = "credential" in read ? read.credential : read;
  // An invented key gets no entry: anyone can make those up, and each write is billed.
  const repairs = key.kind === "session" || (key.kind === "unknown" && !copy) ? [] : [repair(ctx, copy, key)];
  const policy = "policy" in read && recallPolicy(read.policy.id);
  if (policy && !inKv.has(policy)) {
    inKv.add(policy);
    repairs.push(fetchPolicy(ctx, policy.id).then((policyCopy) => repair(ctx, policyCopy, policy)));
  }
  await Promise.all(repairs);
}

async function repair(ctx: Context, copy: Shared | undefined, record: Shared): Promise<void> {
  if (copy) await reachBack(ctx, copy.seq);
  const mayBeGood = copy && (isVouchedFor(copy) || mayReachBackTo(copy.seq));
  if (!mayBeGood && isVouchedFor(record)) await share(ctx, record);
}
