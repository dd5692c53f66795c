import { eq } from "drizzle-orm";
import { withBackoff } from "../../db/backoff.ts";
import { Guard, type Step, write } from "../../db/batch.ts";
import { attempts, type Delivery, deliveries } from "../../db/schema.ts";
import { owned, some } from "../../db/sql.ts";
import type { Scoped } from "../../runtime/context.ts";
import { log } from "../../runtime/log.ts";
import { DAY } from "../../runtime/time.ts";
import { joinLanes } from "../lanes.ts";
import type { Outcome } from "../provider.ts";
import { dueAt, enqueue } from "../queue.ts";
import { retryWait, turnWait } from "../schedule.ts";

/** How long a delivery may go without a turn at a receiver that never frees one. */
const LONGEST_WAIT = 2 * DAY;

export function finished(
  status: "delivered" | "failed",
  error: string | null,
  now: number,
): Partial<Delivery> {
  return {
    status,
    error,
    due_at: null,
    sweep_at: null,
    waiting_since: null,
    parked_by: null,
    mail: null,
    updated_at: now,
  };
}

/** One address that can never be mailed does not turn every alert to its channel into a failure. */
function ended({ result, error, reached = [] }: Outcome, now: number): Partial<Delivery> {
  if (result === "delivered") return finished(result, null, now);
  return reached.length > 0
    ? finished("delivered", `Not every recipient has it. ${error}`, now)
    : finished("failed", error ?? null, now);
}

export async function recordAttempt(
  ctx: Scoped,
  delivery: Delivery,
  outcome: Outcome,
  startedAt: number,
): Promise<void> {
  const now = Date.now();
  const { result, error = null, target, statusCode, excerpt = null } = outcome;
  const number = delivery.attempt_count + 1;
  const failures = delivery.failures + (result === "delivered" ? 0 : 1);
  const wait = result === "retry" ? retryWait(failures, outcome.retryAfter, Math.random()) : undefined;
  const next =
    wait === undefined
      ? ended(outcome, now)
      : { status: "retrying" as const, error, ...dueAt(now + wait), updated_at: now };

  // For mail about an account, which the delivery log leaves out, this line is where the reason shows.
  const about = {
    request_id: ctx.requestId,
    delivery_id: delivery.id,
    mail: delivery.mail_kind ?? undefined,
  };
  log(error ? "warn" : "info", "delivery attempt", { ...about, result, error: outcome.error });
  await settle(
    ctx,
    delivery,
    {
      ...next,
      waiting_since: null,
      attempt_count: number,
      failures,
      reached: next.status === "delivered" ? null : outcome.reached,
    },
    ctx.db.insert(attempts).values({
      organization_id: ctx.organizationId,
      delivery_id: delivery.id,
      number,
      started_at: startedAt,
      duration_ms: now - startedAt,
      status_code: statusCode,
      error,
      details: target === undefined ? null : { target, response_excerpt: excerpt },
    }),
  );
}

/** Gives a claim back without an attempt, because the receiver is busy with earlier deliveries. */
export function postpone(ctx: Scoped, delivery: Delivery, until?: number): Promise<void> {
  // Counted from the first missed turn, so that quiet hours or a backoff do not pass for waiting.
  const since = delivery.waiting_since ?? ctx.now;
  const waited = ctx.now - since;
  const next =
    waited > LONGEST_WAIT
      ? finished("failed", "The receiver was too slow to work off its backlog.", ctx.now)
      : {
          error: "The receiver is still busy with earlier deliveries.",
          waiting_since: since,
          updated_at: since,
          ...dueAt(until ?? ctx.now + turnWait(waited, Math.random())),
        };
  return settle(ctx, delivery, next);
}

class ClaimLost extends Error {
  override name = "The claim had passed to another consumer";
}

async function settle(
  ctx: Scoped,
  { id, due_at: claim }: Delivery,
  next: Partial<Delivery>,
  also?: Step,
): Promise<void> {
  const held = owned(ctx, deliveries, eq(deliveries.id, id), eq(deliveries.due_at, claim ?? 0));
  const steps = [
    new Guard(some(deliveries, held), () => new ClaimLost()),
    also,
    ctx.db.update(deliveries).set(next).where(held),
    !!next.due_at && joinLanes(ctx.db, [id], ctx.now),
  ];
  await withBackoff(ctx, (attempt) =>
    write(ctx, steps).catch((error) => {
      // On a repeat, it is the earlier batch that ended the claim.
      if (attempt === 1 || !(error instanceof ClaimLost)) throw error;
    }),
  );
  if (next.due_at) await enqueue(ctx, [{ id, at: next.due_at }]);
}
