import type { SQL } from "drizzle-orm";
import { and, desc, eq, getTableColumns, sql } from "drizzle-orm";
import type { z } from "zod";
import { logPage } from "../../../core/lists.ts";
import type { Call } from "../../../core/route.ts";
import type { StoredEvent } from "../../../db/schema.ts";
import { events } from "../../../db/schema.ts";
import { containing } from "../../../db/sql.ts";
import type { Page } from "../../../http/paging.ts";
import { pick } from "../../../runtime/collections.ts";
import { iso } from "../../../runtime/time.ts";
import type { EventView, eventContract } from "./contract.ts";
import { visibleEvents } from "./visibility.ts";

const failedDeliveries = sql<number>`(
  select count(*) from deliveries
  where organization_id = events.organization_id and event_id = events.id and +status = 'failed')`;

function hadOutcome(outcome: string): SQL {
  if (outcome === "failed") return sql`${failedDeliveries} > 0`;
  if (outcome === "unmatched") return sql`${events.rules} = '[]'`;
  return sql`exists (select 1 from json_each(${events.rules}) where value ->> 'outcome' = ${outcome})`;
}

export function listEvents(
  call: Call<typeof eventContract.listEvents>,
): Promise<Page<z.output<typeof EventView>>> {
  const { q, event, severity, outcome, failures } = call.query;
  const sought = and(
    containing(
      q,
      events.title,
      events.event,
      events.dedup_key,
      events.id,
      sql`substr(${events.data}, 1, 2000)`,
    ),
    event ? eq(events.event, event) : undefined,
    severity && eq(events.severity, severity),
    outcome && hadOutcome(outcome),
  );
  async function read(where: SQL, limit: number) {
    const rows = await call.db
      .select({ ...getTableColumns(events), failed: failures ? failedDeliveries : sql<null>`null` })
      .from(events)
      .where(where)
      .orderBy(desc(events.id))
      .limit(limit);
    return rows.map((row) => ({ ...showEvent(row), failed_deliveries: row.failed ?? undefined }));
  }
  return logPage(
    call,
    { table: events, prefix: "evt", scopes: [visibleEvents(call)], sought, read },
    call.query,
  );
}

export function showEvent(row: StoredEvent): z.output<typeof EventView> {
  return {
    ...pick(row, ["id", "event", "title", "severity", "body", "url", "data", "dedup_key", "resolved"]),
    rules: row.rules?.map((rule) => ({ ...rule, until: iso(rule.until ?? null) })) ?? null,
    created_at: iso(row.created_at),
  };
}
