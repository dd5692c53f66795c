import { and, desc, eq, isNull, type SQL, sql } from "drizzle-orm";
import type { z } from "zod";
import { implement, type Route } from "../../../core/route.ts";
import { read } from "../../../db/batch.ts";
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
/** Conditions on who acted. An entry has to meet one of them. */
type Actors = (SQL | undefined)[];
type Entry = z.output<typeof AuditEntry>;

/** An invocation may make 1,000 queries, so one export holds close to two million rows. */
const EXPORT_PAGE = 2000;

export const auditRoutes: Route[] = implement(auditContract, {
  listAuditLog: async (call) => readPage(call, await actorsOf(call, call.query), call.query),

  exportAuditLog(call) {
    const isCsv = call.query.format === "csv";
    async function* parts() {
      const actors = await actorsOf(call, call.query);
      let page: Page<Entry> | undefined;
      do {
        const header = isCsv && !page ? CSV_HEADER : "";
        page = await readPage(call, actors, {
          ...call.query,
          limit: EXPORT_PAGE,
          cursor: page?.next ?? undefined,
        });
        yield header + (isCsv ? csvRows : jsonLines)(page.items);
      } while (page.next);
    }
    const name = `audit-log-${iso(call.now).slice(0, 10)}.${call.query.format}`;
    return download(call, name, isCsv ? "text/csv" : "application/jsonl", parts());
  },
});

/** One query for each actor, so that an index gives each its order, and then the newest of them all. */
async function readPage(
  ctx: Scoped,
  actors: Actors,
  { action, since, until, ...paging }: Filters & Paging,
): Promise<Page<Entry>> {
  const period = madeBetween(auditLogs.id, "aud", { since, until, cursor: paging.cursor });
  const [first, ...rest] = actors.map((actor) =>
    ctx.db
      .select()
      .from(auditLogs)
      .where(owned(ctx, auditLogs, action ? eq(auditLogs.action, action) : undefined, actor, period))
      .orderBy(desc(auditLogs.id))
      .limit(paging.limit + 1),
  );
  const rows = first ? (await read(ctx, first, ...rest)).flat() : [];
  return pageOf(
    rows.sort((a, b) => (a.id < b.id ? 1 : -1)),
    paging,
    showAuditEntry,
  );
}

/** An email stands for each account that it has had here, since someone who rejoins gets a new id. */
async function actorsOf(ctx: Scoped, { actor }: Filters): Promise<Actors> {
  if (!actor) return [undefined];
  const type = auditActors.find((name) => name === actor);
  if (type) return [and(isNull(auditLogs.actor_id), eq(auditLogs.actor_type, type))];
  if (!actor.includes("@")) return [eq(auditLogs.actor_id, actor)];
  const removal = owned(
    ctx,
    auditLogs,
    eq(auditLogs.action, "member.removed"),
    sql`changes ->> '$.email.before' = ${actor}`,
  );
  const accounts = await read(
    ctx,
    ctx.db
      .select({ id: users.id })
      .from(users)
      .where(owned(ctx, users, eq(users.email, actor))),
    ctx.db.select({ id: auditLogs.target_id }).from(auditLogs).where(removal).orderBy(desc(auditLogs.id)),
  );
  return accounts.flat().map(({ id }) => eq(auditLogs.actor_id, id));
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
