import { and, eq, isNotNull, isNull, or, type SQL, sql } from "drizzle-orm";
import type { Tenant } from "../../../core/actor.ts";
import { type Change, commit } from "../../../core/commit.ts";
import { Guard } from "../../../db/batch.ts";
import { type Delivery, deliveries } from "../../../db/schema.ts";
import { among, countOf, madeBetween, owned } from "../../../db/sql.ts";
import type { Staged } from "../../../delivery/outbox.ts";
import { dueAt } from "../../../delivery/queue.ts";
import { ApiError, found } from "../../../http/errors.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";

const REPLAY_SIZE = 1000;

export async function readReplayable(ctx: Scoped, row: SQL): Promise<Delivery> {
  const delivery = found(await ctx.db.select().from(deliveries).where(row).get(), "delivery");
  if (delivery.due_at !== null && !delivery.parked_by)
    throw new ApiError("invalid_state", "This delivery is still under way. Wait until it has finished.");
  return delivery;
}

export async function replay(ctx: Tenant, id: string): Promise<{ delivery_id: string; status: "queued" }> {
  await commit(ctx, { action: "delivery.replayed", target: id, steps: [], sends: [requeue(ctx, [id])] });
  return { delivery_id: id, status: "queued" };
}

/** Queues the oldest failures in a part of the log again. */
export async function replayFailures(
  ctx: Tenant,
  log: SQL,
  since: number,
  audited: Pick<Change, "action" | "target">,
): Promise<{ replayed: number; next_since: string | null }> {
  const rows = await ctx.db
    .select({ id: deliveries.id, created_at: deliveries.created_at })
    .from(deliveries)
    .where(and(log, eq(deliveries.status, "failed"), madeBetween(deliveries.id, "ndl", { since })))
    .orderBy(deliveries.id)
    .limit(REPLAY_SIZE + 1);
  const ids = rows.slice(0, REPLAY_SIZE).map((row) => row.id);
  await commit(ctx, {
    ...audited,
    after: { since: iso(since), replayed: ids.length },
    steps: [],
    sends: [requeue(ctx, ids)],
  });
  return { replayed: ids.length, next_since: iso(rows[REPLAY_SIZE]?.created_at ?? null) };
}

function requeue(ctx: Scoped, ids: string[]): Staged {
  const idle = owned(
    ctx,
    deliveries,
    among(deliveries.id, ids),
    or(isNull(deliveries.due_at), isNotNull(deliveries.parked_by)),
  );
  return {
    steps: [
      new Guard(sql`${countOf(deliveries, idle)} = ${ids.length}`, () => new ApiError("concurrent_change")),
      ctx.db
        .update(deliveries)
        .set({
          status: "queued",
          failures: 0,
          error: null,
          waiting_since: null,
          parked_by: null,
          ...dueAt(ctx.now),
          updated_at: ctx.now,
        })
        .where(idle),
    ],
    due: ids.map((id) => ({ id, at: ctx.now })),
  };
}
