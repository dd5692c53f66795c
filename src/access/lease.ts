// The one lease. It is on this isolate's copy of the change log, and not on any record:
// a record admits while that copy is younger than the lease, reaches back to the record, and does not name it.
import { ChangeLog, type Entry } from "./change-log.ts";
import type { Cached } from "./records.ts";

/** Requests that overlap see the time a little apart. A larger step back means that the clock was set. */
const CLOCK_JITTER = 250;

export const log: ChangeLog = new ChangeLog();

/** A read of D1. Reads finish in any order, and the one that began last counts. */
export interface Read {
  number: number;
  beganAt: number;
}

let readsBegun = 0;
let lastRead: Read = { number: 0, beganAt: -Infinity };
let latestTime = 0;

/** What this isolate has changed since the log was read, by id, with the number of reads begun until then. */
const changedHere = new Map<string, number>();

export function beginRead(): Read {
  return { number: ++readsBegun, beganAt: Date.now() };
}

export function renewLease(read: Read, entries: Entry[]): void {
  if (read.number < lastRead.number) return;
  lastRead = read;
  log.catchUp(entries);
  for (const [id, number] of changedHere) if (number < read.number) changedHere.delete(id);
}

/** The time since the log was read. After the clock has gone back, nobody can say. */
export function leaseAge(now: number): number {
  if (now < latestTime - CLOCK_JITTER || now < lastRead.beganAt - CLOCK_JITTER) {
    lastRead = { number: readsBegun + 1, beganAt: -Infinity };
    latestTime = now;
  }
  if (now > latestTime) latestTime = now;
  return Math.max(0, now - lastRead.beganAt);
}

/** Nothing about these ids is vouched for until the log has been read again. */
export function markChanged(ids: string[]): void {
  for (const id of ids) changedHere.set(id, readsBegun);
}

/** Says nothing about the age of the log. */
export function isVouchedFor(record: Cached): boolean {
  if (changedHere.size > 0 && idsOf(record).some((id) => id && changedHere.has(id))) return false;
  return log.vouchesFor(record, () => subjectsOf(record));
}

/** What the triggers write when something in a record changes. */
function subjectsOf(record: Cached): (string | undefined)[] {
  if (record.kind === "policy") return [record.id];
  return record.kind === "unknown" ? [record.hash] : [record.hash, record.owner?.id];
}

function idsOf(record: Cached): (string | undefined)[] {
  const isCredential = record.kind === "key" || record.kind === "session";
  return [...subjectsOf(record), ...(isCredential ? [record.id, record.organizationId] : [])];
}

/** The log covers the record's number, and does not vouch for it. */
export function isContradicted(record: Cached): boolean {
  return record.seq >= log.first && record.seq <= log.last && !isVouchedFor(record);
}
