import { eq, isNotNull, isNull, or, sql } from "drizzle-orm";
import { commit } from "../../../core/commit.ts";
import { implement, type Route } from "../../../core/route.ts";
import { Guard } from "../../../db/batch.ts";
import { type Channel, deliveries } from "../../../db/schema.ts";
import { among, countOf, madeBetween } from "../../../db/sql.ts";
import type { Staged } from "../../../delivery/outbox.ts";
import { dueAt } from "../../../delivery/queue.ts";
import { ApiError, found } from "../../../http/errors.ts";
import { pageOf } from "../../../http/paging.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";
import { findChannel, readChannel } from "../channels/channels.ts";
import { deliveryContract } from "./contract.ts";
import { countByDay, logged, readDeliveries, visibleLog } from "./log.ts";

const REPLAY_SIZE = 1000;

export const deliveryRoutes: Route[] = implement(deliveryContract, {
  async listDeliveries(call) {
    const filters = (["status", "channel_id", "event_id"] as const).map((name) => {
      const value = call.query[name];
      return value ? eq(deliveries[name], value) : undefined;
    });
    const where = visibleLog(call, ...filters, madeBetween(deliveries.id, "ndl", call.query));
    return pageOf(await readDeliveries(call, where, call.query.limit + 1), call.query, (view) => view);
  },

  async getDelivery(call) {
    const [delivery] = await readDeliveries(call, visibleLog(call, eq(deliveries.id, call.params.id)), 1);
    return found(delivery, "delivery");
  },

  async replayDelivery(call) {
    const row = visibleLog(call, eq(deliveries.id, call.params.id));
    const { id, channel_id, due_at, parked_by } = found(
      await call.db.select().from(deliveries).where(row).get(),
      "delivery",
    );
    if (due_at !== null && !parked_by)
      throw new ApiError("invalid_state", "This delivery is still under way. Wait until it has finished.");
    requireOpen(await findChannel(call, channel_id ?? ""));
    await commit(call, { action: "delivery.replayed", target: id, steps: [], sends: [requeue(call, [id])] });
    return { delivery_id: id, status: "queued" as const };
  },

  async replayFailures(call) {
    const channel = await readChannel(call, call.params.id);
    requireOpen(channel);
    const isFailure = [eq(deliveries.status, "failed"), eq(deliveries.channel_id, channel.id)];
    const rows = await call.db
      .select({ id: deliveries.id, created_at: deliveries.created_at })
      .from(deliveries)
      .where(logged(call, ...isFailure, madeBetween(deliveries.id, "ndl", call.body)))
      .orderBy(deliveries.id)
      .limit(REPLAY_SIZE + 1);
    const ids = rows.slice(0, REPLAY_SIZE).map((row) => row.id);
    await commit(call, {
      action: "channel.failures_replayed",
      target: channel.id,
      after: { since: iso(call.body.since), replayed: ids.length },
      steps: [],
      sends: [requeue(call, ids)],
    });
    return { replayed: ids.length, next_since: iso(rows[REPLAY_SIZE]?.created_at ?? null) };
  },

  countDeliveries: (call) => countByDay(call, call.query.days),
});

function requireOpen(channel: Channel | undefined): void {
  if (!channel) throw new ApiError("invalid_state", "The delivery's channel has been deleted.");
  if (!channel.enabled) throw new ApiError("invalid_state", "The channel is disabled. Enable it first.");
}

function requeue(ctx: Scoped, ids: string[]): Staged {
  const idle = logged(
    ctx,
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
