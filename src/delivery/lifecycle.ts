// Deliveries to the product's `lifecycle_url`. They are kept under the deployment's own organization.
// A row's `channel_id` is the customer it is about, and its `mail_kind` names a lane for that customer,
// so that customers take turns here as they do with their own alerts.

import { type SQL, sql } from "drizzle-orm";
import { catalog } from "../catalog.ts";
import { newId } from "../crypto/ids.ts";
import { type Delivery, deliveries, events, type StoredEvent } from "../db/schema.ts";
import { targetFault } from "../http/targets.ts";
import type { Scoped } from "../runtime/context.ts";
import { iso } from "../runtime/time.ts";
import type { Staged } from "./outbox.ts";
import type { Outcome } from "./provider.ts";
import { dueAt } from "./queue.ts";
import { postSigned } from "./signature.ts";

export const lifecycleEvents = [
  "member.joined",
  "member.updated",
  "member.removed",
  "api_key.revoked",
  "organization.created",
  "organization.updated",
  "organization.deleted",
] as const;
export type LifecycleEvent = (typeof lifecycleEvents)[number];

const LANE = "lifecycle:";

export function isLifecycleLane(kind: string | null): kind is `${typeof LANE}${string}` {
  return kind?.startsWith(LANE) ?? false;
}

export interface Occurrence {
  type: LifecycleEvent;
  /** Each gets an event, unless its query finds no row. */
  subjects: string[];
  /** A query for the event's `data`, as JSON. It runs at its place in the batch. */
  dataOf(subject: SQL): SQL;
}

export function stageLifecycle(ctx: Scoped, customerId: string, occurrences: Occurrence[]): Staged {
  const { due_at, sweep_at } = dueAt(ctx.now);
  const staged: Staged = { steps: [], due: [] };
  for (const { type, subjects, dataOf } of occurrences) {
    const rows = subjects.map((subject) => ({ subject, event: newId("evt"), delivery: newId("ndl") }));
    const data = dataOf(sql`staged.value ->> 'subject'`);
    const present = sql`json_each(${JSON.stringify(rows)}) as staged where exists (${data})`;
    staged.steps.push(
      sql`insert into ${events} (id, organization_id, event, severity, title, created_at, data)
        select value ->> 'event', ${ctx.organizationId}, ${type}, 'info', '', ${ctx.now}, (${data}) from ${present}`,
      sql`insert into ${deliveries}
          (id, organization_id, event_id, channel_id, mail_kind, status, due_at, sweep_at, created_at, updated_at)
        select value ->> 'delivery', ${ctx.organizationId}, value ->> 'event', ${customerId}, ${LANE + customerId},
          'queued', ${due_at}, ${sweep_at}, ${ctx.now}, ${ctx.now} from ${present}`,
    );
    staged.due.push(...rows.map(({ delivery }) => ({ id: delivery, at: due_at })));
  }
  return staged;
}

export async function sendLifecycle(ctx: Scoped, delivery: Delivery, event: StoredEvent): Promise<Outcome> {
  const url = catalog.lifecycle_url;
  const secret = ctx.config.lifecycleSecret;
  if (!url) return { result: "failed", error: "The configuration has no lifecycle_url." };
  const fault = targetFault(url, ctx.config);
  if (fault) return { result: "failed", error: `lifecycle_url: ${fault}` };
  if (!secret) return { result: "retry", error: "The consumer Worker lacks the secret LIFECYCLE_SECRET." };
  const payload = {
    type: event.event,
    id: event.id,
    timestamp: iso(event.created_at),
    organization_id: delivery.channel_id,
    data: event.data,
  };
  return postSigned({ id: delivery.id, url, payload, signingSecrets: [secret] });
}
