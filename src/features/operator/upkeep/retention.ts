import { and, lte, type SQL, sql } from "drizzle-orm";
import { idAt } from "../../../crypto/ids.ts";
import { write } from "../../../db/batch.ts";
import { type Organization, organizations } from "../../../db/schema.ts";
import { among } from "../../../db/sql.ts";
import type { Context } from "../../../runtime/context.ts";
import { DAY, HOUR } from "../../../runtime/time.ts";
import type { OldRows } from "../table-handling.ts";
import { childrenFirst } from "../tables.ts";

// D1 runs one query at a time, so a purge is many short batches and never one long one.
const ORGANIZATIONS_PER_RUN = 200;
const ROWS_PER_BATCH = 1000;
const BATCHES_PER_RUN = 20;

/** Each organization has its turn hourly, and at the next run after its retention changes. */
export async function enforceRetention(ctx: Context): Promise<void> {
  const due = await ctx.db
    .select()
    .from(organizations)
    .where(lte(organizations.next_purge_at, ctx.now))
    .orderBy(organizations.next_purge_at)
    .limit(ORGANIZATIONS_PER_RUN);
  if (due.length > 0) await purge(ctx, due);
}

/** Erases what is past retention, or for a deleted organization everything and then its own row. */
export async function purge(ctx: Context, due: Organization[]): Promise<void> {
  const cutoffs = JSON.stringify(due.map((organization) => cutoffsOf(organization, ctx.now)));
  const ids = due.map((organization) => organization.id);
  // An organization whose retention changed meanwhile has a later next_purge_at, and stays due.
  const served = and(among(organizations.id, ids), lte(organizations.next_purge_at, ctx.now));
  for (let batch = 0; batch < BATCHES_PER_RUN; batch++) {
    const results = await write(ctx, purgeSteps(cutoffs));
    if (results.some((result) => result.meta.changes >= ROWS_PER_BATCH)) continue;
    const erased = due.filter((organization) => organization.deleted_at !== null).map(({ id }) => id);
    await write(ctx, [
      ...childrenFirst
        .filter(({ erase }) => erase.includes("last"))
        .map(({ table, organization }) => ctx.db.delete(table).where(among(organization, erased))),
      ctx.db
        .update(organizations)
        .set({ next_purge_at: ctx.now + HOUR })
        .where(served),
    ]);
    return;
  }
  // More is left. Go to the back of the line, so that one backlog does not starve the rest.
  await ctx.db.update(organizations).set({ next_purge_at: ctx.now }).where(served);
}

function cutoffsOf(organization: Organization, now: number): object {
  const isDeleted = organization.deleted_at !== null;
  const before = (days: number) => (isDeleted ? now + 365 * DAY : now - days * DAY);
  return {
    id: organization.id,
    all: isDeleted,
    audit: idAt("aud", before(organization.audit_logs_days)),
    delivery: idAt("ndl", before(organization.run_logs_days)),
    // Counted from its end too, or a failure after days of retries would go before anyone could replay it.
    finished: before(organization.run_logs_days),
    event: idAt("evt", before(organization.run_logs_days)),
    details: isDeleted ? 0 : before(organization.diagnostic_artifacts_days),
  };
}

function purgeSteps(cutoffs: string): SQL[] {
  const old: OldRows = (table, columns, condition) => sql`
    select ${sql.raw(columns)} from json_each(${cutoffs}) as cutoff cross join ${sql.raw(table)} as old
    where old.organization_id = cutoff.value ->> 'id' and ${sql.raw(condition)} limit ${ROWS_PER_BATCH}`;
  return childrenFirst.flatMap(({ expire }) =>
    expire !== "never" && "purge" in expire ? expire.purge(old) : [],
  );
}
