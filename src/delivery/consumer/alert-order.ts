// Deliveries keep no order, but an alert that is opened after its own end would stay open for good.

import { and, desc, eq } from "drizzle-orm";
import type { Delivery, StoredEvent } from "../../db/schema.ts";
import { deliveries, events } from "../../db/schema.ts";
import { owned } from "../../db/sql.ts";
import { pick } from "../../runtime/collections.ts";
import type { Scoped } from "../../runtime/context.ts";
import { MINUTE } from "../../runtime/time.ts";

/** An earlier delivery that is due later than this is not waited for. */
const SOON = MINUTE;
const LOOK_BACK = 100;

/** How many deliveries that say the opposite about the same alert to the same channel have to go first. */
export async function placeInAlert(
  ctx: Scoped,
  { id, channel_id, dedup_key }: Delivery,
  event: StoredEvent,
): Promise<number | "overtaken"> {
  if (dedup_key === null || channel_id === null) return 0;
  const recent = await ctx.db
    .select({ ...pick(deliveries, ["id", "status", "due_at"]), resolved: events.resolved })
    .from(deliveries)
    .crossJoin(events)
    .where(
      and(
        owned(ctx, deliveries, eq(deliveries.dedup_key, dedup_key), eq(deliveries.channel_id, channel_id)),
        owned(ctx, events, eq(events.id, deliveries.event_id)),
      ),
    )
    .orderBy(desc(deliveries.id))
    .limit(LOOK_BACK);
  const opposite = recent.filter((other) => other.resolved !== event.resolved);
  if (opposite.some((other) => other.id > id && other.status === "delivered")) return "overtaken";
  return opposite.filter((other) => other.id < id && (other.due_at ?? Infinity) < ctx.now + SOON).length;
}
