import { catalog } from "../../../catalog.ts";
import { implement, type Route } from "../../../core/route.ts";
import { isOrganization } from "../../../core/rows.ts";
import { securityEvents } from "../../../core/security-events.ts";
import { budgetBytes, usedBytes } from "../../../core/storage-budget.ts";
import { organizations } from "../../../db/schema.ts";
import { found } from "../../../http/errors.ts";
import { eventContract } from "./contract.ts";
import { listEvents, showEvent } from "./list.ts";
import { publish, publisher } from "./publish.ts";
import { readEvent } from "./visibility.ts";

export const eventRoutes: Route[] = implement(eventContract, {
  publishEvent: (call) => publish(publisher(call, call.body), call.body, call.headers["idempotency-key"]),

  listEvents,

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
