import type { SQL } from "drizzle-orm";
import { and, desc, eq, sql } from "drizzle-orm";
import type { z } from "zod";
import { catalog } from "../../../catalog.ts";
import { logPage } from "../../../core/lists.ts";
import { implement, type Route } from "../../../core/route.ts";
import { isOrganization } from "../../../core/rows.ts";
import { securityEvents } from "../../../core/security-events.ts";
import { budgetBytes, usedBytes } from "../../../core/storage-budget.ts";
import { events, organizations, type StoredEvent } from "../../../db/schema.ts";
import { containing } from "../../../db/sql.ts";
import { found } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import { iso } from "../../../runtime/time.ts";
import { type EventView, eventContract } from "./contract.ts";
import { publish, publisher } from "./publish.ts";
import { readEvent, visibleEvents } from "./visibility.ts";

export const eventRoutes: Route[] = implement(eventContract, {
  publishEvent: (call) => publish(publisher(call, call.body), call.body, call.headers["idempotency-key"]),

  listEvents(call) {
    const { q, event, severity, outcome } = call.query;
    const didThat = sql`exists (select 1 from json_each(${events.rules}) where value ->> 'outcome' = ${outcome ?? ""})`;
    const sought = and(
      containing(q, events.title, events.event, events.dedup_key, events.id),
      event ? eq(events.event, event) : undefined,
      severity && eq(events.severity, severity),
      outcome && (outcome === "unmatched" ? sql`${events.rules} = '[]'` : didThat),
    );
    const read = async (where: SQL, limit: number) =>
      (await call.db.select().from(events).where(where).orderBy(desc(events.id)).limit(limit)).map(showEvent);
    return logPage(
      call,
      { table: events, prefix: "evt", scopes: [visibleEvents(call)], sought, read },
      call.query,
    );
  },

  getEvent: async (call) => showEvent(await readEvent(call, call.params.id)),

  async getStorage(call) {
    const fields = { used_bytes: usedBytes(call), budget_bytes: budgetBytes(call) };
    return found(
      await call.db.select(fields).from(organizations).where(isOrganization(call)).get(),
      "organization",
    );
  },

  listEventTypes: () => [
    ...Object.entries(catalog.events).map(([event, description]) => ({
      event,
      description,
      source: "product" as const,
    })),
    ...Object.entries(securityEvents).map(([event, [, description]]) => ({
      event,
      description,
      source: "gatehouse" as const,
    })),
  ],
});

function showEvent(row: StoredEvent): z.output<typeof EventView> {
  return {
    ...pick(row, ["id", "event", "title", "severity", "body", "url", "data", "dedup_key", "resolved"]),
    rules: row.rules?.map((rule) => ({ ...rule, until: iso(rule.until ?? null) })) ?? null,
    created_at: iso(row.created_at),
  };
}
