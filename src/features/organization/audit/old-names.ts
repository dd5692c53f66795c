// Releases 0.1 and 0.2 stored no name with an entry. It is worked out when the entry is read.

import { sql } from "drizzle-orm";
import { NAMING_FIELDS, presentName } from "../../../core/audit-targets.ts";
import type { AuditLog } from "../../../db/schema.ts";
import type { Scoped } from "../../../runtime/context.ts";

/** The name that the entry itself holds. Otherwise the next that the log has for its target, or the present one. */
export async function withNames(ctx: Scoped, rows: AuditLog[]): Promise<AuditLog[]> {
  const named = rows.map((row) => ({ ...row, target_name: row.target_name ?? nameIn(row) }));
  const lacking = Map.groupBy(
    named.filter((row) => row.target_name === null),
    (row) => row.target_type,
  );
  const lookups = [...lacking].map(async ([type, own]) => {
    const held = sql.raw(NAMING_FIELDS.map((field) => `changes ->> '$.${field}.before'`).join());
    const [target, entry] = [sql`asked.value ->> 0`, sql`asked.value ->> 1`];
    const later = sql`(
      select coalesce(target_name, ${held}) as name from audit_logs indexed by audit_logs_target
      where organization_id = ${ctx.organizationId} and target_id = ${target} and id > ${entry}
        and action != 'event.published' and name is not null
      order by id limit 1)`;
    const present = presentName(type, ctx.organizationId, target);
    // Every setting has the organization as its target, which is too many entries to look through.
    const name = type === "organization" ? present : sql`coalesce(${later}, ${present})`;
    const asked = JSON.stringify(own.map((row) => [row.target_id, row.id]));
    const found = await ctx.db.all<{ name: string | null }>(
      sql`select ${name} as name from json_each(${asked}) as asked`,
    );
    for (const [index, row] of own.entries()) row.target_name = found[index]?.name ?? null;
  });
  await Promise.all(lookups);
  return named;
}

function nameIn({ changes, target_type, actor_name }: AuditLog): string | null {
  if (target_type === "session") return actor_name;
  const name = NAMING_FIELDS.map((field) => changes[field]?.before ?? changes[field]?.after).find(Boolean);
  return typeof name === "string" ? name : null;
}
