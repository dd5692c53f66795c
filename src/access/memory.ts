// This isolate's cache. The budgets add up to 26 MB by estimates that `npm run bench` checks against the heap.
import { LRUCache } from "lru-cache";
import { MINUTE } from "../runtime/time.ts";
import type { Credential, Policy, Records } from "./records.ts";

const MB = 1024 * 1024;
const BOUND_BYTES = 64;
const LONGEST_LEASE = 5 * MINUTE;

const credentials = new LRUCache<string, Credential>({
  maxSize: 12 * MB,
  sizeCalculation: (record) =>
    2000 + (record.kind === "key" ? (record.ranges?.length ?? 0) : 0) * BOUND_BYTES,
});

const policies = new LRUCache<string, Policy>({
  maxSize: 12 * MB,
  sizeCalculation: (policy) => 1500 + policy.ranges.length * BOUND_BYTES,
});

/**
 * Hashes that D1 does not know, and until when to believe that: a restore can bring a key back.
 * Kept apart, so that a flood of invented keys evicts no real one.
 */
const unknownUntil = new LRUCache<string, number>({ max: 10_000 });

/** The organizations whose lists are worth not reading twice. */
const withLongLists = new LRUCache<string, true>({ max: 32 });

/** When this isolate last changed an organization, a user or a credential, oldest first. */
const changedAt = new Map<string, number>();

export function recall(hash: string): Records | undefined {
  const credential = credentials.get(hash);
  const policy = credential && policies.get(credential.organizationId);
  return policy && { credential, policy };
}

export function peekCredential(hash: string): Credential | undefined {
  return credentials.peek(hash);
}

export function recallPolicy(id: string): Policy | undefined {
  return policies.get(id);
}

export function isUnknown(hash: string): boolean {
  return (unknownUntil.peek(hash) ?? 0) > Date.now();
}

export function rememberUnknown(hash: string): void {
  credentials.delete(hash);
  unknownUntil.set(hash, Date.now() + 10 * MINUTE);
}

/** Reads can finish out of order, so the one that began last is kept. */
export function keepCredential(record: Credential): void {
  const held = credentials.peek(record.hash);
  if (held?.kind === "session" && record.kind === "session") {
    // D1 hears of activity only once a minute.
    record.lastActiveAt = Math.max(record.lastActiveAt, held.lastActiveAt);
  }
  if (!isUnknown(record.hash) && (!held || held.readAt <= record.readAt))
    credentials.set(record.hash, record);
}

export function keepPolicy(policy: Policy): void {
  if ((policies.peek(policy.id)?.readAt ?? 0) > policy.readAt) return;
  policies.set(policy.id, policy);
  if (policy.ranges.length > 100) withLongLists.set(policy.id, true);
}

/** The policies held for these organizations, and for those that an unknown key could cost most to reload. */
export function knownPolicies(ids: string[]): Policy[] {
  return [...new Set([...ids, ...withLongLists.keys()])].flatMap((id) => policies.peek(id) ?? []);
}

/** Voids every record about these ids that was read until now, also one that KV or a slow read brings later. */
export function markChanged(ids: string[]): void {
  const now = Date.now();
  for (const [id, time] of changedAt) {
    if (time > now - LONGEST_LEASE) break;
    changedAt.delete(id);
  }
  for (const id of ids) {
    changedAt.delete(id);
    changedAt.set(id, now);
  }
}

export function isOutdatedHere({ credential, policy }: Records): boolean {
  const changedSince = (id: string | undefined, readAt: number) => (changedAt.get(id ?? "") ?? 0) >= readAt;
  return (
    changedSince(policy.id, Math.min(policy.readAt, credential.readAt)) ||
    changedSince(credential.id, credential.readAt) ||
    changedSince(credential.owner?.id, credential.readAt)
  );
}
