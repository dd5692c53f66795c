import type { SQL } from "drizzle-orm";
import { and, desc, eq, isNull, sql } from "drizzle-orm";
import type { z } from "zod";
import { logPage } from "../../../core/lists.ts";
import { read } from "../../../db/batch.ts";
import type { AuditLog } from "../../../db/schema.ts";
import { auditLogs, users } from "../../../db/schema.ts";
import { containing, owned } from "../../../db/sql.ts";
import { auditActors } from "../../../db/values.ts";
import type { Page, Searching } from "../../../http/paging.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";
import type { AuditEntry, AuditFilters } from "./contract.ts";
import { withNames } from "./old-names.ts";
import { DEEDS, sentenceFor } from "./sentences.ts";

type Filters = z.output<typeof AuditFilters>;
export type Entry = z.output<typeof AuditEntry>;

/** Spelled as in the two indexes that it selects. */
const isChange = sql`action != 'event.published'`;

const deed = sql`(${JSON.stringify(DEEDS)} ->> ('$."' || action || '"'))`;

/** Returns how to read a page of what fits the filters. */
export async function readerFor(
  ctx: Scoped,
  filters: Filters,
): Promise<(paging: Searching) => Promise<Page<Entry>>> {
  const { action, actor, target, hide_events, q } = filters;
  const isEvent = target?.startsWith("evt_");
  const [actors, targets] = await Promise.all([
    actorsOf(ctx, actor),
    target && !isEvent
      ? idsOf(ctx, target).then((ids) => ids.map((id) => and(eq(auditLogs.target_id, id), isChange)))
      : [undefined],
  ]);
  // Its index serves only where no other filter has one.
  const hiding = hide_events ? isChange : undefined;
  const hidesByIndex = !actor && !action;
  const kind = action ? eq(auditLogs.action, action) : hidesByIndex ? hiding : undefined;
  const { actor_name, target_name, target_id, ip, changes } = auditLogs;
  const log = {
    table: auditLogs,
    prefix: "aud" as const,
    scopes: actors.flatMap((by) => targets.map((about) => owned(ctx, auditLogs, kind, by, about))),
    sought: and(
      hidesByIndex ? undefined : hiding,
      containing(q, auditLogs.action, deed, actor_name, target_name, target_id, ip, changes),
      isEvent ? eq(target_id, target ?? "") : undefined,
    ),
    read: (where: SQL, limit: number) =>
      ctx.db.select().from(auditLogs).where(where).orderBy(desc(auditLogs.id)).limit(limit),
  };
  return async (paging) => {
    const page = await logPage(ctx, log, { ...filters, ...paging });
    return { ...page, items: (await withNames(ctx, page.items)).map(showEntry) };
  };
}

async function actorsOf(ctx: Scoped, actor: string | undefined): Promise<(SQL | undefined)[]> {
  if (!actor) return [undefined];
  const type = auditActors.find((name) => name === actor);
  if (type) return [and(isNull(auditLogs.actor_id), eq(auditLogs.actor_type, type))];
  return (await idsOf(ctx, actor)).map((id) => eq(auditLogs.actor_id, id));
}

/** An email stands for each account that it has had here, since someone who rejoins gets a new id. */
async function idsOf(ctx: Scoped, idOrEmail: string): Promise<string[]> {
  if (!idOrEmail.includes("@")) return [idOrEmail];
  const removal = owned(
    ctx,
    auditLogs,
    eq(auditLogs.action, "member.removed"),
    sql`changes ->> '$.email.before' = ${idOrEmail}`,
  );
  const accounts = await read(
    ctx,
    ctx.db
      .select({ id: users.id })
      .from(users)
      .where(owned(ctx, users, eq(users.email, idOrEmail))),
    ctx.db.select({ id: auditLogs.target_id }).from(auditLogs).where(removal).orderBy(desc(auditLogs.id)),
  );
  return accounts.flat().map(({ id }) => id);
}

function showEntry(row: AuditLog): Entry {
  return {
    ...pick(row, ["id", "action"]),
    summary: sentenceFor(row),
    actor: { type: row.actor_type, id: row.actor_id, name: row.actor_name, credential_id: row.credential_id },
    target: { type: row.target_type, id: row.target_id, name: row.target_name },
    ...pick(row, ["changes", "ip", "request_id"]),
    created_at: iso(row.created_at),
  };
}
