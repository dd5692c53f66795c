import { and, eq, getTableColumns, getTableName, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import type { z } from "zod";
import type { Organization } from "../../../db/schema.ts";
import { jsonLines } from "../../../http/download.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";
import type { Export } from "../table-handling.ts";
import type { HandledTable } from "../tables.ts";
import { tables } from "../tables.ts";
import type { operatorContract } from "./contract.ts";

type ExportQuery = z.output<typeof operatorContract.exportOrganization.query>;
type Row = Record<string, unknown>;

/** The organization's own row leads the first call. A cursor numbers the other tables. */
const [first, ...parts] = tables.flatMap((entry) =>
  entry.export === "nothing" ? [] : { ...entry, ...entry.export },
);

/** Reads at most `pages` pages. The last line is `end`, or `more` with the cursor to go on from. */
export async function* exportLines(
  ctx: Scoped,
  organization: Organization,
  { cursor, pages }: ExportQuery,
): AsyncGenerator<string> {
  if (first && !cursor) yield await linesOf(ctx, first, [organization]);
  let [index = 0, ...after] = cursor ?? [];
  for (let page = 0; page < pages; page++) {
    const part = parts[Number(index)];
    if (!part) return yield jsonLines([{ type: "end" }]);
    const all: Record<string, SQLiteColumn> = getTableColumns(part.table);
    const order = part.order.flatMap((name) => all[name] ?? []);
    const unread = after.length === order.length ? sql`${order} > ${after}` : undefined;
    const rows: Row[] = await ctx.db
      .select()
      .from(part.table)
      .where(and(eq(part.organization, ctx.organizationId), unread))
      .orderBy(...order)
      .limit(part.pageSize);
    if (rows.length > 0) yield await linesOf(ctx, part, rows);

    const last = rows[part.pageSize - 1];
    after = last ? order.map((column) => column.mapToDriverValue(last[column.name]) as string | number) : [];
    if (!last) index = Number(index) + 1;
  }
  yield jsonLines([{ type: "more", cursor: JSON.stringify([index, ...after]) }]);
}

async function linesOf(ctx: Scoped, part: HandledTable & Export, rows: Row[]): Promise<string> {
  const records = rows.map(async (row) => {
    const fields = part.columns.map((name) => {
      const value = row[name];
      return [name, name.endsWith("_at") && typeof value === "number" ? iso(value) : value];
    });
    const data = { ...Object.fromEntries(fields), ...(await part.derive?.(ctx, row)) };
    return { type: getTableName(part.table), data };
  });
  return jsonLines(await Promise.all(records));
}
