import { desc, eq, isNull, type SQL, sql } from "drizzle-orm";
import type { z } from "zod";
import { implement, type Route } from "../../../core/route.ts";
import { type AuditLog, auditLogs, users } from "../../../db/schema.ts";
import { madeBetween, owned } from "../../../db/sql.ts";
import { auditActors } from "../../../db/values.ts";
import { download, jsonLines } from "../../../http/download.ts";
import { type Page, type Paging, pageOf } from "../../../http/paging.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";
import { type AuditEntry, type AuditFilters, auditContract } from "./contract.ts";
import { CSV_HEADER, csvRows } from "./csv.ts";

type Filters = z.output<typeof AuditFilters>;
type Entry = z.output<typeof AuditEntry>;

/** An invocation may make 1,000 queries, so one export holds close to two million rows. */
const EXPORT_PAGE = 2000;

export const auditRoutes: Route[] = implement(auditContract, {
  listAuditLog: (call) => readPage(call, call.query, call.query),

  exportAuditLog(call) {
    const isCsv = call.query.format === "csv";
    async function* parts() {
      let page: Page<Entry> | undefined;
      do {
        const header = isCsv && !page ? CSV_HEADER : "";
        page = await readPage(call, call.query, { limit: EXPORT_PAGE, cursor: page?.next ?? undefined });
        yield header + (isCsv ? csvRows : jsonLines)(page.items);
      } while (page.next);
    }
    const name = `audit-log-${iso(call.now).slice(0, 10)}.${call.query.format}`;
    return download(call, name, isCsv ? "text/csv" : "application/jsonl", parts());
  },
});

async function readPage(
  ctx: Scoped,
  { action, actor, since, until }: Filters,
  paging: Paging,
): Promise<Page<Entry>> {
  const rows = await ctx.db
    .select()
    .from(auditLogs)
    .where(
      owned(
        ctx,
        auditLogs,
        action ? eq(auditLogs.action, action) : undefined,
        actor ? doneBy(ctx, actor) : undefined,
        madeBetween(auditLogs.id, "aud", { since, until, cursor: paging.cursor }),
      ),
    )
    .orderBy(desc(auditLogs.id))
    .limit(paging.limit + 1);
  return pageOf(rows, paging, showAuditEntry);
}

function doneBy(ctx: Scoped, actor: string): SQL {
  const type = auditActors.find((name) => name === actor);
  if (type) return sql`${isNull(auditLogs.actor_id)} and ${eq(auditLogs.actor_type, type)}`;
  if (!actor.includes("@")) return eq(auditLogs.actor_id, actor);
  const member = sql`select id from ${users} where ${owned(ctx, users, eq(users.email, actor))}`;
  const removal = owned(
    ctx,
    auditLogs,
    eq(auditLogs.action, "member.removed"),
    sql`changes ->> '$.email.before' = ${actor}`,
  );
  // One id and not a list, so that the index gives the order too. A present member goes before a removed one.
  return eq(
    auditLogs.actor_id,
    sql`coalesce((${member}), (select target_id from ${auditLogs} where ${removal} order by id desc))`,
  );
}

function showAuditEntry(row: AuditLog): Entry {
  return {
    ...pick(row, ["id", "action"]),
    actor: { type: row.actor_type, id: row.actor_id, name: row.actor_name, credential_id: row.credential_id },
    target: { type: row.target_type, id: row.target_id },
    ...pick(row, ["changes", "ip", "request_id"]),
    created_at: iso(row.created_at),
  };
}
