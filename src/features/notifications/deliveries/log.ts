import { desc, eq, getTableColumns, gte, inArray, type SQL, sql } from "drizzle-orm";
import type { z } from "zod";
import type { Authorized } from "../../../core/route.ts";
import { idAt } from "../../../crypto/ids.ts";
import { read } from "../../../db/batch.ts";
import { type Attempt, attempts, deliveries, events } from "../../../db/schema.ts";
import { none, owned } from "../../../db/sql.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { DAY, iso } from "../../../runtime/time.ts";
import { hiddenEvents } from "../events/visibility.ts";
import type { DeliveryView, deliveryContract } from "./contract.ts";

type View = z.output<typeof DeliveryView>;

/** Mail to a person about their own account shares the outbox, but is no part of the log. */
export function logged(ctx: Scoped, ...conditions: (SQL | undefined)[]): SQL {
  return owned(ctx, deliveries, sql`+${deliveries.mail_kind} is null`, ...conditions);
}

/** The newest deliveries that match, with their attempts, in one round trip. */
export async function readDeliveries(ctx: Scoped, where: SQL, limit: number): Promise<View[]> {
  const ids = () =>
    ctx.db
      .select({ id: deliveries.id })
      .from(deliveries)
      .where(where)
      .orderBy(desc(deliveries.id))
      .limit(limit);
  const [rows, attemptRows] = await read(
    ctx,
    ctx.db
      .select({ ...getTableColumns(deliveries), event: events.event, title: events.title })
      .from(deliveries)
      .leftJoin(events, owned(ctx, events, eq(events.id, deliveries.event_id)))
      .where(where)
      .orderBy(desc(deliveries.id))
      .limit(limit),
    ctx.db
      .select()
      .from(attempts)
      .where(owned(ctx, attempts, inArray(attempts.delivery_id, ids())))
      .orderBy(attempts.delivery_id, attempts.number),
  );
  const attemptsOf = Map.groupBy(attemptRows, (attempt) => attempt.delivery_id);
  return rows.map((row) => ({
    ...pick(row, ["id", "status"]),
    event_id: row.event_id ?? "",
    event: row.event ?? "",
    title: row.title ?? "",
    channel_id: row.channel_id ?? "",
    error: row.error,
    waiting_for: row.parked_by ? "quiet_hours" : row.waiting_since ? "receiver" : null,
    next_attempt_at: iso(row.due_at),
    attempts: (attemptsOf.get(row.id) ?? []).map(showAttempt),
    created_at: iso(row.created_at),
    updated_at: iso(row.updated_at),
  }));
}

function showAttempt(attempt: Attempt): View["attempts"][number] {
  return {
    number: attempt.number,
    status: attempt.error === null ? "delivered" : "failed",
    started_at: iso(attempt.started_at),
    ...pick(attempt, ["duration_ms", "status_code", "error"]),
    target: attempt.details?.target ?? null,
    response_excerpt: attempt.details?.response_excerpt ?? null,
  };
}

export async function countByDay(
  ctx: Scoped,
  days: number,
): Promise<z.output<typeof deliveryContract.countDeliveries.response>> {
  const firstDay = Math.floor(ctx.now / DAY) - days + 1;
  const day = sql<number>`cast(created_at / ${sql.raw(String(DAY))} as integer)`;
  const rows = await ctx.db
    .select({
      day,
      delivered: sql<number>`sum(status = 'delivered')`,
      failed: sql<number>`sum(status = 'failed')`,
      pending: sql<number>`count(due_at)`,
    })
    .from(deliveries)
    .where(logged(ctx, gte(deliveries.id, idAt("ndl", firstDay * DAY))))
    .groupBy(day);
  return Array.from({ length: days }, (_, index) => {
    const { delivered = 0, failed = 0, pending = 0 } = rows.find((row) => row.day === firstDay + index) ?? {};
    return { date: iso((firstDay + index) * DAY).slice(0, 10), delivered, failed, pending };
  });
}

/** The part of the log that the caller may see. */
export function visibleLog(call: Authorized, ...conditions: (SQL | undefined)[]): SQL {
  const hidden = hiddenEvents(call);
  return logged(
    call,
    ...conditions,
    hidden && none(events, owned(call, events, eq(events.id, deliveries.event_id), hidden)),
  );
}
