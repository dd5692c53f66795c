// Reads the change log from D1.

import { between, gte, sql } from "drizzle-orm";
import type { DrizzleD1Database } from "drizzle-orm/d1";
import { read } from "../db/batch.ts";
import { compiled } from "../db/compiled.ts";
import { accessChanges } from "../db/schema.ts";
import type { Context } from "../runtime/context.ts";
import { inBackground } from "../runtime/context.ts";
import { SECOND } from "../runtime/time.ts";
import { type Entry, LOG_LENGTH } from "./change-log.ts";
import { beginRead, leaseAge, log, renewLease } from "./lease.ts";

/** What a new isolate starts with, and the most that it catches up on at once. Older entries are read when needed. */
const NEWEST = 2000;
/** The entries of one value, which D1 limits to 2 MB. */
const PAGE = 40_000;
/** The share of the lease after which it is renewed: every two seconds by default. */
const RENEWAL = 0.4;

const entries = sql<string>`json_group_array(json_array(seq, stamp, subject))`.as("entries");

/** From the entry `after` on, and in any case the last one: a restored log may end before it. */
export function newestEntries(db: DrizzleD1Database) {
  const from = sql`(select max(min(${sql.placeholder("after")}, max(seq)), max(seq) - ${NEWEST}) from access_changes)`;
  return db.select({ entries }).from(accessChanges).where(gte(accessChanges.seq, from));
}

export function entriesIn([row]: { entries: string }[]): Entry[] {
  return JSON.parse(row?.entries ?? "[]");
}

const logQueries = compiled((db) => [newestEntries(db)]);

export async function readLog(ctx: Context): Promise<void> {
  const begun = beginRead();
  const [rows] = await logQueries(ctx, { after: log.last });
  renewLease(begun, entriesIn(rows));
}

// Deadlines and not flags: the runtime may cancel the request that owns the read.
let renewingSince = -Infinity;
let reachingSince = -Infinity;

/** Whether the lease holds. One that is getting old is renewed in the background. */
export function holdsLease(ctx: Context, now: number): boolean {
  const [age, { lease }] = [leaseAge(now), ctx.config];
  if (age >= lease) return false;
  if (age >= RENEWAL * lease && Math.abs(now - renewingSince) >= lease / 5) {
    renewingSince = now;
    inBackground(ctx, "Renewing the lease", readLog(ctx));
  }
  return true;
}

/** Where the log began when D1 last had nothing before it. */
let prunedAt = 0;

/** Whether older entries could yet let the log speak for a record at `seq`. */
export function mayReachBackTo(seq: number): boolean {
  return seq < log.first && seq > log.last - LOG_LENGTH && log.first !== prunedAt;
}

/** Reads older entries, where that would let the log speak for a record at `seq`. */
export async function reachBack(ctx: Context, seq: number): Promise<void> {
  const oldest = log.last - LOG_LENGTH + 1;
  if (!mayReachBackTo(seq) || Math.abs(Date.now() - reachingSince) < 10 * SECOND) return;
  reachingSince = Date.now();
  // Twice as far, since the next record is often older still.
  const [from, to] = [Math.max(oldest, 2 * seq - log.last), log.first];
  const page = (start: number) =>
    ctx.db
      .select({ entries })
      .from(accessChanges)
      .where(between(accessChanges.seq, start, Math.min(start + PAGE - 1, to)));
  const later = Array.from({ length: Math.floor((to - from) / PAGE) }, (_, index) =>
    page(from + (index + 1) * PAGE),
  );
  log.reachBack((await read(ctx, page(from), ...later)).flatMap(entriesIn));
  reachingSince = -Infinity;
  if (log.first > seq) prunedAt = log.first;
}
