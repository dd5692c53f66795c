// Searching and counting the lists that come in pages.

import type { SQL } from "drizzle-orm";
import { and, desc, gte, sql } from "drizzle-orm";
import type { SQLiteColumn, SQLiteTable } from "drizzle-orm/sqlite-core";
import type { IdPrefix } from "../crypto/ids.ts";
import { madeBetween } from "../db/sql.ts";
import type { Page, Searching } from "../http/paging.ts";
import { pageOf } from "../http/paging.ts";
import type { Context } from "../runtime/context.ts";

/** A log has no bound, so one request looks through this many of its rows for a search or a count. */
const WINDOW = 10_000;

/** Adds the count, if that was asked for. */
export async function withTotal<Item>(
  ctx: Context,
  { total }: Searching,
  page: Page<Item>,
  table: SQLiteTable,
  where: SQL,
): Promise<Page<Item>> {
  return total
    ? { ...page, total: { count: await count(ctx, sql`${table} where ${where}`), isPartial: false } }
    : page;
}

async function count(ctx: Context, rows: SQL): Promise<number> {
  return (await ctx.db.get<{ count: number }>(sql`select count(*) as count from ${rows}`)).count;
}

interface Log<Item> {
  table: SQLiteTable & { id: SQLiteColumn };
  prefix: IdPrefix;
  /** A row has to meet one of these. Each is read apart, so that an index gives it its order. */
  scopes: SQL[];
  /** What no index serves. */
  sought?: SQL;
  /** The newest that fit. */
  read(where: SQL, limit: number): Promise<Item[]>;
}

/** Newest first. A search that finds too little in its window gives a short page, and a cursor to go on from. */
export async function logPage<Item extends { id: string }>(
  ctx: Context,
  log: Log<Item>,
  query: Searching & { since?: number; until?: number },
): Promise<Page<Item>> {
  const { table, sought } = log;
  const from = (cursor?: string) =>
    log.scopes.map((scope) => sql`${and(scope, madeBetween(table.id, log.prefix, { ...query, cursor }))}`);
  const within = (scope: SQL, end?: string) =>
    sql`${and(scope, sought, end ? gte(table.id, end) : undefined)}`;

  const end = sought && (await endOfWindow(ctx, table, from(query.cursor)));
  const found = await Promise.all(
    from(query.cursor).map((scope) => log.read(within(scope, end), query.limit + 1)),
  );
  const { items, next } = pageOf(
    found.flat().sort((a, b) => (a.id < b.id ? 1 : -1)),
    query,
    (item) => item,
  );
  const page = { items, next: next ?? end ?? null };
  if (!query.total) return page;

  const firstEnd = sought && !query.cursor ? end : await endOfWindow(ctx, table, from());
  const counts = await Promise.all(from().map((scope) => countNewest(ctx, table, within(scope, firstEnd))));
  return { ...page, total: { count: counts.reduce((sum, one) => sum + one, 0), isPartial: !!firstEnd } };
}

/** In the page's order, or SQLite may prefer an index that has the columns and many more rows. */
function countNewest(ctx: Context, table: Log<unknown>["table"], where: SQL): Promise<number> {
  return count(ctx, sql`(select 1 from ${table} where ${where} order by ${table.id} desc limit ${WINDOW})`);
}

/** The id of its last row. Undefined where the log ends within it. */
async function endOfWindow(
  ctx: Context,
  table: Log<unknown>["table"],
  scopes: SQL[],
): Promise<string | undefined> {
  const ends = scopes.map(async (scope) => {
    const [last, beyond] = await ctx.db
      .select({ id: table.id })
      .from(table)
      .where(scope)
      .orderBy(desc(table.id))
      .limit(2)
      .offset(WINDOW - 1);
    return beyond ? String(last?.id) : [];
  });
  return (await Promise.all(ends)).flat().sort().at(-1);
}
