// The consumer Worker's job: claim what the queue names, send it, and record what happened.

import { and, eq, getTableColumns, lte } from "drizzle-orm";
import { read } from "../../db/batch.ts";
import { channels, deliveries, events } from "../../db/schema.ts";
import { among } from "../../db/sql.ts";
import { type Context, inBackground } from "../../runtime/context.ts";
import { atMost, SECOND } from "../../runtime/time.ts";
import { dueAt } from "../queue.ts";
import { CLAIM } from "../schedule.ts";
import type { OnGone } from "./attempt.ts";
import { attempt, type Claimed } from "./attempt.ts";
import { finished } from "./record.ts";

/** The producer's clock and the queue's may disagree by this much. */
const SKEW = SECOND;

/** How long a batch waits for its receivers. Slower ones finish in the background while the next batch starts. */
const PATIENCE = 100;

export async function consume(ctx: Context, ids: string[], onGone: OnGone): Promise<void> {
  const attempts = (await claim(ctx, ids)).map((claimed) => {
    const work = attempt({ ...ctx, organizationId: claimed.delivery.organization_id }, claimed, onGone);
    inBackground(ctx, "Recording an attempt", work);
    return work;
  });
  await atMost(PATIENCE, Promise.allSettled(attempts));
}

/** A delivery that is finished, not yet due or held by another consumer is left alone. */
async function claim(ctx: Context, ids: string[]): Promise<Claimed[]> {
  const named = among(deliveries.id, ids);
  const itsEvent = and(
    eq(events.organization_id, deliveries.organization_id),
    eq(events.id, deliveries.event_id),
  );
  const [claimed, eventRows, channelRows] = await read(
    ctx,
    ctx.db
      .update(deliveries)
      .set(dueAt(ctx.now + CLAIM))
      .where(and(named, lte(deliveries.due_at, ctx.now + SKEW)))
      .returning(),
    ctx.db.select(getTableColumns(events)).from(deliveries).crossJoin(events).where(and(named, itsEvent)),
    ctx.db
      .select(getTableColumns(channels))
      .from(deliveries)
      .crossJoin(channels)
      .where(and(named, eq(channels.id, deliveries.channel_id))),
  );
  return claimed.map((delivery) => ({
    delivery,
    event: eventRows.find((event) => event.id === delivery.event_id),
    channel: channelRows.find((channel) => channel.id === delivery.channel_id),
  }));
}

/** The queue gave up on these messages. Their deliveries fail visibly, unless another message has moved them on. */
export async function consumeDeadLetters(ctx: Context, ids: string[]): Promise<void> {
  await ctx.db
    .update(deliveries)
    .set(finished("failed", "The queue could not process this delivery.", ctx.now))
    .where(and(among(deliveries.id, ids), lte(deliveries.due_at, ctx.now)));
}
