// Keeps all isolates together within a provider's rate limit, by the generic cell rate algorithm on one D1 row.
import { and, eq, not, sql } from "drizzle-orm";
import { sha256 } from "../../crypto/hash.ts";
import { read } from "../../db/batch.ts";
import { paces } from "../../db/schema.ts";
import { owned } from "../../db/sql.ts";
import type { Scoped } from "../../runtime/context.ts";
import { HOUR, SECOND, sleep } from "../../runtime/time.ts";
import type { Pace } from "../provider.ts";

/** A turn that is this near is waited for. A queue's delays are whole seconds, and a message may come a second early. */
const PATIENCE = 2 * SECOND;
/** A critical alert waits longer, so it takes the next turn before the one that is booked for it comes back. */
const CRITICAL_PATIENCE = 8 * SECOND;
/** Deliveries that would wait longer ask again then, so that a backlog which has gone leaves no gap. */
const FURTHEST_BOOKING = HOUR;

function rowOf(ctx: Scoped, pace: Pace) {
  const key = { organization_id: ctx.organizationId, destination: sha256(pace.destination) };
  return { key, row: owned(ctx, paces, eq(paces.destination, key.destination)) };
}

/** Resolves when it is time to send, or else to the time at which to come back. */
export async function awaitPace(
  ctx: Scoped,
  pace: Pace,
  { critical, firstTry }: { critical: boolean; firstTry: boolean },
): Promise<number | undefined> {
  const { key, row } = rowOf(ctx, pace);
  const now = Date.now();
  const { interval } = pace;
  const allowance = (pace.burst - 1) * interval;
  const isNear = sql`clear_at <= ${now + allowance + (critical ? CRITICAL_PATIENCE : PATIENCE)}`;
  const booking = sql`min(max(booked_until + ${interval}, clear_at - ${allowance}), ${now + FURTHEST_BOOKING})`;
  const [, [booked], [taken]] = await read(
    ctx,
    ctx.db
      .insert(paces)
      .values({ ...key, clear_at: 0, booked_until: 0 })
      .onConflictDoNothing(),
    ctx.db
      .update(paces)
      .set({ booked_until: booking })
      .where(and(row, not(isNear)))
      .returning(),
    ctx.db
      .update(paces)
      .set({
        clear_at: sql`max(clear_at, ${now}) + ${interval}`,
        booked_until: sql`max(booked_until, ${now})`,
      })
      .where(and(row, isNear))
      .returning(),
  );
  // Only once, or a burst of critical alerts would all come back for every turn.
  if (booked && critical && firstTry) return booked.clear_at - allowance - CRITICAL_PATIENCE + 2 * SECOND;
  if (!taken) return booked?.booked_until;
  await sleep(Math.max(0, taken.clear_at - interval - allowance - Date.now()));
  return undefined;
}

/** A provider that asks one delivery to wait means all of them. */
export async function holdPace(ctx: Scoped, pace: Pace, wait: number): Promise<void> {
  const until = Date.now() + Math.min(wait, FURTHEST_BOOKING) + (pace.burst - 1) * pace.interval;
  await ctx.db
    .update(paces)
    .set({ clear_at: sql`max(clear_at, ${until})` })
    .where(rowOf(ctx, pace).row);
}
