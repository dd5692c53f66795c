// The consumer Worker's job: claim what is due, send it, and record what happened.

import { and, eq, getTableColumns, inArray, lte, sql } from "drizzle-orm";
import { compiled } from "../../db/compiled.ts";
import { channels, deliveries, events } from "../../db/schema.ts";
import { among } from "../../db/sql.ts";
import { type Context, inBackground } from "../../runtime/context.ts";
import { atMost, SECOND } from "../../runtime/time.ts";
import { joinLanes, nextInTurn, sendToTheBack, skipIdleLanes } from "../lanes.ts";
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

const claimQueries = compiled((db) => {
  const [now, time] = [sql.placeholder("now"), sql.placeholder("time")];
  const next = inArray(deliveries.id, nextInTurn(time));
  const itsEvent = and(
    eq(events.organization_id, deliveries.organization_id),
    eq(events.id, deliveries.event_id),
  );
  const until = (name: string) => sql`${sql.placeholder(name)}`;
  return [
    // For rows that were written without a lane, by hand or by an earlier release.
    joinLanes(db, sql.placeholder("ids"), now),
    ...skipIdleLanes(db, time),
    db.select(getTableColumns(events)).from(deliveries).crossJoin(events).where(and(next, itsEvent)),
    db
      .select(getTableColumns(channels))
      .from(deliveries)
      .crossJoin(channels)
      .where(and(next, eq(channels.id, deliveries.channel_id))),
    db
      .update(deliveries)
      .set({ due_at: until("due_at"), sweep_at: until("sweep_at"), parked_by: null })
      .where(next)
      .returning(),
    sendToTheBack(db, time, now),
  ] as const;
});

/**
 * Takes whatever is next in turn, which need not be what the messages name. Every due delivery has a message,
 * and a batch claims at least as many as it has messages, so none is left behind.
 */
async function claim(ctx: Context, ids: string[]): Promise<Claimed[]> {
  const values = { ids: JSON.stringify(ids), now: ctx.now, time: ctx.now + SKEW, ...dueAt(ctx.now + CLAIM) };
  const [, , , eventRows, channelRows, claimed] = await claimQueries(ctx, values);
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
