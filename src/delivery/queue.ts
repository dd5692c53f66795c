// The queue only says that a row is due. D1 holds the truth, so a message may be lost, late or doubled.
import { inArray, lte } from "drizzle-orm";
import { deliveries } from "../db/schema.ts";
import { chunks } from "../runtime/collections.ts";
import type { Context } from "../runtime/context.ts";
import { DAY, MINUTE, SECOND } from "../runtime/time.ts";

export interface Due {
  id: string;
  at: number;
}

/** How long a due delivery may wait for its message before the sweep sends another. */
const GRACE = 15 * SECOND;
const SWEEP_SIZE = 5000;

export function dueAt(at: number): { due_at: number; sweep_at: number } {
  return { due_at: at, sweep_at: at + GRACE };
}

export async function enqueue(ctx: Context, due: Due[]): Promise<void> {
  const now = Date.now();
  const messages = due.map(({ id, at }) => ({
    body: id,
    contentType: "text" as const,
    // Queues delay for a day at most. The consumer drops an early message, and the sweep replaces it.
    delaySeconds: Math.ceil(Math.min(Math.max(at - now, 0), DAY) / SECOND),
  }));
  await Promise.all(chunks(messages, 100).map((batch) => ctx.env.DELIVERIES.sendBatch(batch)));
}

/** Queues again whatever is overdue: its message was never sent or was lost, or its consumer died. */
export async function sweep(ctx: Context): Promise<void> {
  const overdue = ctx.db
    .select({ id: deliveries.id })
    .from(deliveries)
    .where(lte(deliveries.sweep_at, ctx.now))
    .orderBy(deliveries.sweep_at)
    .limit(SWEEP_SIZE);
  const rows = await ctx.db
    .update(deliveries)
    .set({ sweep_at: ctx.now + MINUTE - GRACE })
    .where(inArray(deliveries.id, overdue))
    .returning({ id: deliveries.id });
  await enqueue(
    ctx,
    rows.map(({ id }) => ({ id, at: ctx.now })),
  );
}
