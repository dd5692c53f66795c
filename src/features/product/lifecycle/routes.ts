import { eq, type SQL, sql } from "drizzle-orm";
import type { z } from "zod";
import type { Tenant } from "../../../core/actor.ts";
import { asDeployment } from "../../../core/deployment.ts";
import { implement, type Route } from "../../../core/route.ts";
import { deliveries, events } from "../../../db/schema.ts";
import { among, madeBetween, owned } from "../../../db/sql.ts";
import { found } from "../../../http/errors.ts";
import { pageOf } from "../../../http/paging.ts";
import type { Context, Scoped } from "../../../runtime/context.ts";
import { readDeliveries } from "../../notifications/deliveries/log.ts";
import { readReplayable, replay, replayFailures } from "../../notifications/deliveries/replay.ts";
import { type LifecycleDelivery, lifecycleContract } from "./contract.ts";

export const lifecycleRoutes: Route[] = implement(lifecycleContract, {
  async listLifecycleDeliveries(call) {
    const ctx = asService(call);
    const { status, organization_id, limit } = call.query;
    const where = inLog(
      ctx,
      status ? eq(deliveries.status, status) : undefined,
      organization_id ? eq(deliveries.channel_id, organization_id) : undefined,
      madeBetween(deliveries.id, "ndl", call.query),
    );
    return pageOf(await readLog(ctx, where, limit + 1), call.query, (view) => view);
  },

  async getLifecycleDelivery(call) {
    const ctx = asService(call);
    const [delivery] = await readLog(ctx, inLog(ctx, eq(deliveries.id, call.params.id)), 1);
    return found(delivery, "delivery");
  },

  async replayLifecycleDelivery(call) {
    const ctx = asService(call);
    const { id } = await readReplayable(ctx, inLog(ctx, eq(deliveries.id, call.params.id)));
    return replay(ctx, id);
  },

  replayLifecycleFailures(call) {
    const ctx = asService(call);
    return replayFailures(ctx, inLog(ctx), call.body.since, { action: "delivery.replayed" });
  },
});

function asService(ctx: Context): Tenant {
  return asDeployment(ctx, { type: "service" });
}

/** The deployment's mail shares its outbox, and has no event. */
function inLog(ctx: Scoped, ...conditions: (SQL | undefined)[]): SQL {
  return owned(ctx, deliveries, sql`+${deliveries.event_id} is not null`, ...conditions);
}

async function readLog(
  ctx: Scoped,
  where: SQL,
  limit: number,
): Promise<z.output<typeof LifecycleDelivery>[]> {
  const views = await readDeliveries(ctx, where, limit);
  const ids = views.map((view) => view.event_id);
  const rows = await ctx.db
    .select({ id: events.id, data: events.data })
    .from(events)
    .where(owned(ctx, events, among(events.id, ids)));
  const dataOf = new Map(rows.map(({ id, data }) => [id, data]));
  return views.map(({ event, title: _, channel_id, ...view }) => ({
    ...view,
    type: event,
    organization_id: channel_id,
    data: dataOf.get(view.event_id) ?? {},
  }));
}
