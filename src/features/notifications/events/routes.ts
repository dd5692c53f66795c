import type { SQL } from "drizzle-orm";
import { desc, eq, not } from "drizzle-orm";
import type { z } from "zod";
import { catalog } from "../../../catalog.ts";
import type { Authorized } from "../../../core/route.ts";
import { implement, type Route } from "../../../core/route.ts";
import { isOrganization } from "../../../core/rows.ts";
import { securityEvents } from "../../../core/security-events.ts";
import { budgetBytes, usedBytes } from "../../../core/storage-budget.ts";
import { events, organizations, type StoredEvent } from "../../../db/schema.ts";
import { madeBetween, owned } from "../../../db/sql.ts";
import { found } from "../../../http/errors.ts";
import { pageOf } from "../../../http/paging.ts";
import { pick } from "../../../runtime/collections.ts";
import { iso } from "../../../runtime/time.ts";
import { type EventView, eventContract } from "./contract.ts";
import { publish, publisher } from "./publish.ts";
import { hiddenEvents } from "./visibility.ts";

export const eventRoutes: Route[] = implement(eventContract, {
  publishEvent: (call) => publish(publisher(call, call.body), call.body, call.headers["idempotency-key"]),

  async listEvents(call) {
    const rows = await call.db
      .select()
      .from(events)
      .where(visible(call, madeBetween(events.id, "evt", call.query)))
      .orderBy(desc(events.id))
      .limit(call.query.limit + 1);
    return pageOf(rows, call.query, showEvent);
  },

  async getEvent(call) {
    const row = visible(call, eq(events.id, call.params.id));
    return showEvent(found(await call.db.select().from(events).where(row).get(), "event"));
  },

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

function visible(call: Authorized, condition: SQL | undefined): SQL {
  const hidden = hiddenEvents(call);
  return owned(call, events, condition, hidden && not(hidden));
}

function showEvent(row: StoredEvent): z.output<typeof EventView> {
  return {
    ...pick(row, ["id", "event", "title", "severity", "body", "url", "data", "dedup_key", "resolved"]),
    rules: row.rules?.map((rule) => ({ ...rule, until: iso(rule.until ?? null) })) ?? null,
    created_at: iso(row.created_at),
  };
}
