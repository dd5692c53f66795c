import { and, eq, getTableColumns, gte, lt, Placeholder, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { SQLiteColumn, SQLiteTable } from "drizzle-orm/sqlite-core";
import { type IdPrefix, idAt } from "../crypto/ids.ts";
import { chunks } from "../runtime/collections.ts";
import { wordsOf } from "../runtime/search.ts";
import { DAY } from "../runtime/time.ts";

export type TenantTable = SQLiteTable & { organization_id: SQLiteColumn };
/** A context, or in a compiled query a placeholder for its id. */
export type Owner = { organizationId: string | Placeholder };
type Condition = SQLWrapper | undefined;

/** The condition that every query starts from. */
export function owned(tenant: Owner, table: TenantTable, ...conditions: Condition[]): SQL {
  return sql`${and(eq(table.organization_id, tenant.organizationId), ...conditions)}`;
}

export function some(table: SQLiteTable, where: Condition): SQL {
  return sql`exists (select 1 from ${table} where ${where})`;
}

export function none(table: SQLiteTable, where: Condition): SQL {
  return sql`not ${some(table, where)}`;
}

export function countOf(table: SQLiteTable, where: Condition): SQL<number> {
  return sql<number>`(select count(*) from ${table} where ${where})`;
}

/** `column in (…)` for a list of any length. It binds one parameter; D1 allows 100. */
export function among(column: SQLWrapper, values: readonly string[] | Placeholder): SQL {
  const json = values instanceof Placeholder ? values : JSON.stringify(values);
  return sql`${column} in (select value from json_each(${json}))`;
}

/** Inserts any number of flat rows that have the same keys, in statements that stay under D1's 2 MB a value. */
export function insertAll<Table extends SQLiteTable>(
  table: Table,
  rows: Table["$inferInsert"][],
  onConflict: SQL = sql``,
): SQL[] {
  const names = Object.keys(getTableColumns(table)).filter((name) => name in (rows[0] ?? {}));
  const columns = sql.raw(names.map((name) => `"${name}"`).join());
  const values = sql.raw(names.map((_, index) => `value ->> ${index}`).join());
  return chunks(rows, 1000).map((chunk) => {
    const packed = JSON.stringify(chunk.map((row) => names.map((name) => Reflect.get(row, name))));
    return sql`insert into ${table} (${columns}) select ${values} from json_each(${packed}) where true ${onConflict}`;
  });
}

/** Rows made from `since` and before both `until` and the cursor, told by the time in their ids. One date for both is that day. */
export function madeBetween(
  id: SQLiteColumn,
  prefix: IdPrefix,
  { since, until, cursor }: { since?: number; until?: number; cursor?: string },
): SQL | undefined {
  const isOneDay = until !== undefined && until === since && until % DAY === 0;
  const end = isOneDay ? until + DAY : until;
  // One upper bound, because SQLite would seek by only one of two.
  const [before] = [cursor, end === undefined ? undefined : idAt(prefix, end)].sort();
  return and(
    since === undefined ? undefined : gte(id, idAt(prefix, since)),
    before ? lt(id, before) : undefined,
  );
}

/**
 * Each word of a search is somewhere in the texts. It is not LIKE, whose pattern D1 limits to 50 bytes. SQLite's lower()
 * knows ASCII alone, so a word with other letters is sought in each way that it is usually written.
 */
export function containing(search: string | undefined, ...texts: SQLWrapper[]): SQL | undefined {
  const words = wordsOf(search ?? "").map(spellingsOf);
  if (words.length === 0) return undefined;
  const all = sql`lower(${sql.join(
    texts.map((text) => sql`coalesce(${text}, '')`),
    sql` || ' ' || `,
  )})`;
  return sql`not exists (select 1 from json_each(${JSON.stringify(words)}) as word
    where not exists (select 1 from json_each(word.value) as spelling where instr(${all}, spelling.value)))`;
}

function spellingsOf(word: string): string[] {
  const lower = word.toLowerCase();
  const capitalized = lower.replace(/(?<!\p{L})\p{L}/gu, (letter) => letter.toUpperCase());
  const spellings = [word, lower, word.toUpperCase(), capitalized];
  return [
    ...new Set(spellings.map((spelling) => spelling.replace(/[A-Z]/g, (letter) => letter.toLowerCase()))),
  ];
}
