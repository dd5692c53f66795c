import { and, lte, type SQL, sql } from "drizzle-orm";
import { idAt } from "../../../crypto/ids.ts";
import { write } from "../../../db/batch.ts";
import { type Organization, organizations } from "../../../db/schema.ts";
import { among } from "../../../db/sql.ts";
import type { Context } from "../../../runtime/context.ts";
import { DAY, HOUR, SECOND } from "../../../runtime/time.ts";
import type { OldRows } from "../table-handling.ts";
import { childrenFirst } from "../tables.ts";
import { Effort, ROWS_PER_BATCH } from "./batches.ts";

const ORGANIZATIONS_PER_TURN = 200;
const BATCHES_PER_TURN = 20;

/** Each organization has its turn hourly, and at the next run after its retention changes. */
export async function enforceRetention(ctx: Context): Promise<void> {
  // A turn takes two queries besides its batches.
  const effort = new Effort(250, 40 * SECOND);
  while (!effort.isSpent) {
    const due = await ctx.db
      .select()
      .from(organizations)
      .where(lte(organizations.next_purge_at, ctx.now))
      .orderBy(organizations.next_purge_at)
      .limit(ORGANIZATIONS_PER_TURN);
    if (due.length === 0) return;
    await purge(ctx, due, effort);
  }
}

/** Erases what is past retention, or for a deleted organization everything and then its own row. */
export async function purge(
  ctx: Context,
  due: Organization[],
  effort: Effort = new Effort(BATCHES_PER_TURN, 20 * SECOND),
): Promise<void> {
  const cutoffs = JSON.stringify(due.map((organization) => cutoffsOf(organization, ctx.now)));
  const isDone = await effort.drain(ctx, purgeSteps(cutoffs), BATCHES_PER_TURN);
  const ids = due.map((organization) => organization.id);
  const erased = due.flatMap(({ id, deleted_at }) => (isDone && deleted_at !== null ? id : []));
  // An organization whose retention changed meanwhile has a later next_purge_at, and stays due.
  const served = and(among(organizations.id, ids), lte(organizations.next_purge_at, ctx.now));
  await write(ctx, [
    ...childrenFirst
      .filter(({ erase }) => erased.length > 0 && erase.includes("last"))
      .map(({ table, organization }) => ctx.db.delete(table).where(among(organization, erased))),
    // Where more is left, they go to the back of the line, so that one backlog does not starve the rest.
    ctx.db
      .update(organizations)
      .set({ next_purge_at: ctx.now + (isDone ? HOUR : 0) })
      .where(served),
  ]);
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
