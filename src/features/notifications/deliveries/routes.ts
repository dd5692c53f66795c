import type { SQL } from "drizzle-orm";
import { eq, sql } from "drizzle-orm";
import { logPage } from "../../../core/lists.ts";
import { implement, type Route } from "../../../core/route.ts";
import { type Channel, deliveries } from "../../../db/schema.ts";
import { containing } from "../../../db/sql.ts";
import { ApiError, found } from "../../../http/errors.ts";
import { findChannel, readChannel } from "../channels/channels.ts";
import { deliveryContract } from "./contract.ts";
import { readChannelHealth } from "./health.ts";
import { countByDay, logged, readDeliveries, visibleLog } from "./log.ts";
import { readReplayable, replay, replayFailures } from "./replay.ts";

export const deliveryRoutes: Route[] = implement(deliveryContract, {
  listDeliveries(call) {
    const filters = (["status", "channel_id", "event_id"] as const).map((name) => {
      const value = call.query[name];
      return value ? eq(deliveries[name], value) : undefined;
    });
    const about = sql`(select event || ' ' || title from events where organization_id = deliveries.organization_id and id = deliveries.event_id)`;
    const sought = containing(call.query.q, about, deliveries.error, deliveries.id);
    const read = (where: SQL, limit: number) => readDeliveries(call, where, limit);
    return logPage(
      call,
      { table: deliveries, prefix: "ndl", scopes: [visibleLog(call, ...filters)], sought, read },
      call.query,
    );
  },

  async getDelivery(call) {
    const [delivery] = await readDeliveries(call, visibleLog(call, eq(deliveries.id, call.params.id)), 1);
    return found(delivery, "delivery");
  },

  async replayDelivery(call) {
    const row = visibleLog(call, eq(deliveries.id, call.params.id));
    const { id, channel_id } = await readReplayable(call, row);
    requireOpen(await findChannel(call, channel_id ?? ""));
    return replay(call, id);
  },

  async replayFailures(call) {
    const channel = await readChannel(call, call.params.id);
    requireOpen(channel);
    const change = { action: "channel.failures_replayed", target: channel.id } as const;
    return replayFailures(call, logged(call, eq(deliveries.channel_id, channel.id)), call.body.since, change);
  },

  getChannelHealth: readChannelHealth,
  countDeliveries: (call) => countByDay(call, call.query.days),
});

function requireOpen(channel: Channel | undefined): void {
  if (!channel) throw new ApiError("invalid_state", "The delivery's channel has been deleted.");
  if (!channel.enabled) throw new ApiError("invalid_state", "The channel is disabled. Enable it first.");
}
