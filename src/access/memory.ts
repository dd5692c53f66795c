// This isolate's records. With the change log and the usage counts, the budgets add up to under 32 MB,
// by estimates that `npm run bench` checks against the heap.

import { LRUCache } from "lru-cache";
import { isVouchedFor, log } from "./lease.ts";
import { sizeOf } from "./ranges.ts";
import type { Cached, Credential, Policy, Unknown } from "./records.ts";

const credentials = new LRUCache<string, Credential>({
  maxSize: 6e6,
  sizeCalculation: (record) =>
    1200 + (record.kind === "key" && record.cidrs ? 500 + 80 * record.cidrs.length : 0),
});

/** Room for a hundred lists of 10,000 single IPv6 addresses, which are the largest. */
const policies = new LRUCache<string, Policy>({
  maxSize: 17.2e6,
  sizeCalculation: (policy) => 1800 + sizeOf(policy.ranges),
});

/** Kept apart, so that a flood of invented keys evicts no real one. */
const unknowns = new LRUCache<string, Unknown>({ max: 5000 });

/** The organizations whose lists are worth not reading twice. */
const withLongLists = new LRUCache<string, true>({ max: 128 });

export function recallCredential(hash: string): Credential | Unknown | undefined {
  return credentials.get(hash) ?? unknowns.peek(hash);
}

export function recallPolicy(id: string): Policy | undefined {
  return policies.get(id);
}

/** Any record is safe to keep, even one from a read that was overtaken: the change log decides whether it is used. */
export function keep(record: Cached): void {
  if (record.kind === "policy") {
    const held = policies.peek(record.id);
    if (held && isVouchedFor(held)) return;
    policies.set(record.id, record);
    if (sizeOf(record.ranges) > 500) withLongLists.set(record.id, true);
  } else if (record.kind === "unknown") {
    credentials.delete(record.hash);
    unknowns.set(record.hash, record);
  } else {
    const held = credentials.peek(record.hash);
    // D1 hears of activity only once a minute.
    if (held?.kind === "session" && record.kind === "session" && log.vouchesFor(held, () => [held.hash]))
      record.lastActiveAt = Math.max(record.lastActiveAt, held.lastActiveAt);
    unknowns.delete(record.hash);
    credentials.set(record.hash, record);
  }
}

/** The policies held for these organizations, and for those that an unknown key could cost most to reload. */
export function knownPolicies(ids: string[]): Policy[] {
  return [...new Set([...ids, ...withLongLists.keys()])].flatMap((id) => policies.peek(id) ?? []);
}
