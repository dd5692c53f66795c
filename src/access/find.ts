// Finds a credential's records where memory cannot vouch for them: in KV if that is quick, or else in D1.

import type { Context } from "../runtime/context.ts";
import { inBackground } from "../runtime/context.ts";
import { atMost, SECOND } from "../runtime/time.ts";
import { pullFromKv, reload, repairKv } from "./cache.ts";
import { sessionEnd } from "./judge.ts";
import { isContradicted, isVouchedFor } from "./lease.ts";
import { holdsLease } from "./log-source.ts";
import { recallCredential, recallPolicy } from "./memory.ts";
import type { Credential, Records, Unknown } from "./records.ts";

export type Found = Records | Unknown;

/** KV answers in a few milliseconds from its local cache. After this long it is as far away as D1, which is asked too. */
const KV_HEAD_START = 40;
const LONGEST_WAIT = SECOND;

/** What memory holds, where the lease holds and the change log vouches for it. */
export function findInMemory(ctx: Context, hash: string, now: number): Found | undefined {
  if (!holdsLease(ctx, now)) return undefined;
  const credential = recallCredential(hash);
  if (!credential || !isVouchedFor(credential)) return undefined;
  if (credential.kind === "unknown") return credential;
  const policy = recallPolicy(credential.organizationId);
  if (!policy || !isVouchedFor(policy)) return undefined;
  // A sign-in that looks idle may have been active in another isolate.
  const mayBeActive =
    credential.kind === "session" &&
    now >= sessionEnd(credential, policy) &&
    Math.abs(now - credential.readAt) >= ctx.config.lease;
  return mayBeActive ? undefined : { credential, policy };
}

export async function findInD1(ctx: Context, kind: Credential["kind"], hash: string): Promise<Found> {
  const { credentials, policies } = await reload(ctx, kind, [hash]);
  const [credential, policy] = [credentials[0], policies[0]];
  if (credential?.kind === "unknown") return credential;
  return credential && policy ? { credential, policy } : { kind: "unknown", hash, seq: 0, stamp: 0 };
}

/** The reads that are under way, by the hash or the organization that they are for. */
const underWay = new Map<string, Promise<unknown>>();

/** A busy key's requests wait for one read together, and so do those of an organization whose policy has changed. */
export async function findInStorage(ctx: Context, kind: Credential["kind"], hash: string): Promise<Found> {
  const held = recallCredential(hash);
  const lacksOnlyPolicy =
    held && held.kind !== "unknown" && holdsLease(ctx, Date.now()) && isVouchedFor(held);
  const wanted = lacksOnlyPolicy ? held.organizationId : hash;
  const earlier = underWay.get(wanted);
  if (earlier) {
    await atMost(LONGEST_WAIT, earlier);
    const found = findInMemory(ctx, hash, Date.now());
    if (found) return found;
  }
  const finding = kind === "key" ? findKey(ctx, hash) : findInD1(ctx, kind, hash);
  const done: Promise<unknown> = Promise.allSettled([finding]).then(
    () => underWay.get(wanted) === done && underWay.delete(wanted),
  );
  underWay.set(wanted, done);
  // Others may be waiting for it when this request is cancelled.
  ctx.execution.waitUntil(done);
  return finding;
}

async function findKey(ctx: Context, hash: string): Promise<Found> {
  const held = recallCredential(hash);
  const copy = pullFromKv(ctx, hash);
  const fromKv = copy.then(
    () => findInMemory(ctx, hash, Date.now()),
    () => undefined,
  );
  const early = holdsLease(ctx, Date.now()) && (await atMost(KV_HEAD_START, fromKv));
  if (early) return early;

  const fromD1 = findInD1(ctx, "key", hash);
  // Where either has failed, there is nothing to write or no telling whether to.
  const repairing = Promise.all([copy, fromD1]).then(
    ([inKv, read]) => repairKv(ctx, inKv, read),
    () => {},
  );
  inBackground(ctx, "KV write", repairing);
  try {
    return await Promise.race([fromD1, fromKv.then((found) => found ?? fromD1)]);
  } catch (outage) {
    const [found, inKv] =
      (await atMost(
        LONGEST_WAIT,
        Promise.all([fromKv, copy]).catch(() => undefined),
      )) ?? [];
    if (found) return found;
    // Refusing needs no lease.
    for (const record of [held, inKv])
      if (record?.kind === "unknown" && !isContradicted(record)) return record;
    throw outage;
  }
}
