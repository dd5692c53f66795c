// Builds the rows that make a notification durable. They join the batch of the change that caused them.

import { newId } from "../crypto/ids.ts";
import { seal } from "../crypto/seal.ts";
import type { Step } from "../db/batch.ts";
import { deliveries, events } from "../db/schema.ts";
import { insertAll } from "../db/sql.ts";
import type { MailKind, RuleOutcome } from "../db/values.ts";
import type { Scoped } from "../runtime/context.ts";
import { MINUTE } from "../runtime/time.ts";
import type { Mail } from "./mail.ts";
import type { Timing } from "./matching.ts";
import { type EventContent, route } from "./matching.ts";
import { type Due, dueAt } from "./queue.ts";
import { readRouting } from "./routing.ts";
import { closeWindowsOfKey, openWindows } from "./windows.ts";

/** Steps for a batch, and the queue messages to send once it has been committed. */
export interface Staged {
  steps: Step[];
  due: Due[];
}

export interface NewEvent
  extends Omit<EventContent, "dedup_key" | "resolved">,
    Partial<Pick<EventContent, "dedup_key" | "resolved">> {
  id: string;
  idempotency_key?: string;
}

const OUTCOMES_KEPT = 100;

/** `except` is a channel that the same batch disables. */
export async function stageEvent(ctx: Scoped, given: NewEvent, except?: string): Promise<Staged> {
  const event = { dedup_key: null, resolved: false, ...given };
  const routing = await readRouting(ctx, event);
  routing.channels = routing.channels.filter((channel) => channel.id !== except);
  const { timings, outcomes } = route(event, routing, ctx.now);

  const targets = routing.channels.flatMap(({ id, type }) => {
    const timing = timings.get(id);
    return timing
      ? { channelId: id, ...timing, dedupKey: type === "pagerduty" ? event.dedup_key : null }
      : [];
  });
  const staged = stageFor(ctx, { ...event, rules: outcomes.slice(0, OUTCOMES_KEPT) }, targets);

  const passedOn = routing.rules.filter((_, index) =>
    ["sent", "deferred"].includes(outcomes[index]?.outcome ?? ""),
  );
  const windows = [...Map.groupBy(passedOn, (rule) => rule.fingerprint)].flatMap(([fingerprint, alike]) => {
    const ends = alike.map((rule) => ({
      rule_id: rule.id,
      expires_at: ctx.now + (rule.suppress_repeats_minutes ?? 0) * MINUTE,
    }));
    return fingerprint ? openWindows(ctx, fingerprint, ends) : [];
  });
  const closing = event.resolved && event.dedup_key !== null && closeWindowsOfKey(ctx, event.dedup_key);
  return { ...staged, steps: [...staged.steps, ...windows, closing] };
}

interface Target extends Partial<Timing> {
  channelId: string;
  dedupKey?: string | null;
}

/** The event, and a delivery for each target. */
export function stageFor(
  ctx: Scoped,
  event: NewEvent & { rules?: RuleOutcome[] },
  targets: Target[],
): Staged {
  const rows = targets.map(({ channelId, at = ctx.now, parkedBy = null, dedupKey = null }) => ({
    ...newDelivery(ctx, at),
    event_id: event.id,
    channel_id: channelId,
    parked_by: parkedBy,
    dedup_key: dedupKey,
  }));
  return {
    steps: [
      ctx.db.insert(events).values({ ...event, organization_id: ctx.organizationId, created_at: ctx.now }),
      ...insertAll(deliveries, rows),
    ],
    due: rows.map((row) => ({ id: row.id, at: row.due_at })),
  };
}

export async function stageMail(ctx: Scoped, kind: MailKind, mail: Mail): Promise<Staged & { id: string }> {
  const row = newDelivery(ctx, ctx.now);
  const sealed = await seal(ctx.config.keyring, row.id, mail);
  return {
    id: row.id,
    steps: [ctx.db.insert(deliveries).values({ ...row, mail_kind: kind, mail: sealed })],
    due: [{ id: row.id, at: row.due_at }],
  };
}

function newDelivery(ctx: Scoped, at: number) {
  return {
    id: newId("ndl"),
    organization_id: ctx.organizationId,
    status: "queued" as const,
    ...dueAt(at),
    created_at: ctx.now,
    updated_at: ctx.now,
  };
}

/** What a channel test sends. */
export const TEST_EVENT: string = "channel.test";
