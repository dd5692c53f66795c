// Builds the rows that make a notification durable. They join the batch of the change that caused them.
import { eq } from "drizzle-orm";
import { newId } from "../crypto/ids.ts";
import { seal } from "../crypto/seal.ts";
import { read, type Step } from "../db/batch.ts";
import { channels, deliveries, events, organizations, rules, suppressions } from "../db/schema.ts";
import { among, insertAll, owned } from "../db/sql.ts";
import type { MailKind } from "../db/values.ts";
import type { Scoped } from "../runtime/context.ts";
import { MINUTE } from "../runtime/time.ts";
import type { Letter } from "./letter.ts";
import { type EventContent, fingerprintOf, patternsFor, type Routing, route } from "./matching.ts";
import { type Due, dueAt } from "./queue.ts";
import { openWindows, windowsOf } from "./windows.ts";

/** Steps for a batch, and the queue messages to send once it has been committed. */
export interface Staged {
  steps: Step[];
  due: Due[];
}

export interface NewEvent extends EventContent {
  id: string;
  idempotency_key?: string;
}

/** One read, however many rules and channels there are. `except` is a channel that the same batch disables. */
export async function stageEvent(ctx: Scoped, event: NewEvent, except?: string): Promise<Staged> {
  const fingerprint = fingerprintOf(event);
  const [ruleRows, channelRows, suppressionRows, [organization]] = await read(
    ctx,
    ctx.db
      .select()
      .from(rules)
      .where(owned(ctx, rules, among(rules.event, patternsFor(event.event)), eq(rules.enabled, true))),
    ctx.db
      .select({ id: channels.id, severity_filter: channels.severity_filter })
      .from(channels)
      .where(owned(ctx, channels, eq(channels.enabled, true))),
    ctx.db.select({ rule_id: suppressions.rule_id }).from(suppressions).where(windowsOf(ctx, fingerprint)),
    ctx.db
      .select({ zone: organizations.default_timezone })
      .from(organizations)
      .where(eq(organizations.id, ctx.organizationId)),
  );
  const routing: Routing = {
    rules: ruleRows,
    channels: channelRows.filter((channel) => channel.id !== except),
    suppressing: new Set(suppressionRows.map((row) => row.rule_id)),
    defaultZone: organization?.zone ?? "UTC",
  };
  const { due, fired } = route(event, routing, ctx.now);
  const staged = stageFor(ctx, event, due);

  const windows = fired.flatMap(({ id, suppress_repeats_minutes: minutes }) =>
    minutes === null ? [] : { rule_id: id, expires_at: ctx.now + minutes * MINUTE },
  );
  return { ...staged, steps: [...staged.steps, ...openWindows(ctx, fingerprint, windows)] };
}

/** The event, and a delivery for each channel at the time given. */
export function stageFor(ctx: Scoped, event: NewEvent, channelTimes: Map<string, number>): Staged {
  const rows = [...channelTimes].map(([channel_id, at]) => ({
    ...newDelivery(ctx, at),
    event_id: event.id,
    channel_id,
  }));
  return {
    steps: [
      ctx.db.insert(events).values({ ...event, organization_id: ctx.organizationId, created_at: ctx.now }),
      ...insertAll(deliveries, rows),
    ],
    due: rows.map((row) => ({ id: row.id, at: row.due_at })),
  };
}

export interface Mail {
  to: string;
  letter: Letter;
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
