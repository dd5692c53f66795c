import { desc, eq } from "drizzle-orm";
import type { z } from "zod";
import { catalog } from "../../../catalog.ts";
import { implement, type Route } from "../../../core/route.ts";
import { securityEvents } from "../../../core/security-events.ts";
import { events, type StoredEvent } from "../../../db/schema.ts";
import { madeBetween, owned } from "../../../db/sql.ts";
import { found } from "../../../http/errors.ts";
import { pageOf } from "../../../http/paging.ts";
import { pick } from "../../../runtime/collections.ts";
import { iso } from "../../../runtime/time.ts";
import { type EventView, eventContract } from "./contract.ts";
import { publish, publisher } from "./publish.ts";

export const eventRoutes: Route[] = implement(eventContract, {
  publishEvent: (call) => publish(publisher(call, call.body), call.body, call.headers["idempotency-key"]),

  async listEvents(call) {
    const rows = await call.db
      .select()
      .from(events)
      .where(owned(call, events, madeBetween(events.id, "evt", call.query)))
      .orderBy(desc(events.id))
      .limit(call.query.limit + 1);
    return pageOf(rows, call.query, showEvent);
  },

  async getEvent(call) {
    const row = owned(call, events, eq(events.id, call.params.id));
    return showEvent(found(await call.db.select().from(events).where(row).get(), "event"));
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
    ...pick(row, ["id", "event", "title", "severity", "body", "url", "data"]),
    created_at: iso(row.created_at),
  };
}
