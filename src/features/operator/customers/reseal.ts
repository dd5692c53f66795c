import { type SQL, sql } from "drizzle-orm";
import type { z } from "zod";
import { seal, unseal } from "../../../crypto/seal.ts";
import { write } from "../../../db/batch.ts";
import type { Context } from "../../../runtime/context.ts";
import { log } from "../../../runtime/log.ts";
import { tables } from "../tables.ts";
import type { operatorContract } from "./contract.ts";

const sealedColumns = tables.flatMap(({ table, reseal }) => reseal.map((sealed) => ({ table, ...sealed })));

const PAGE = 200;

/** One page of one column. The content stays as it is, so this belongs in no organization's audit log. */
export async function reseal(
  ctx: Context,
  cursor: string,
): Promise<z.output<typeof operatorContract.reseal.response>> {
  const { keyring } = ctx.config;
  const [index = 0, after = 0] = cursor.split(":").map(Number);
  const entry = sealedColumns[index];
  if (!entry) return { version: keyring.current, resealed: 0, unreadable: 0, cursor: null, done: true };

  const { table, owner = (name) => name, among = sql`true` } = entry;
  const column = sql.identifier(entry.column);
  const rows = await ctx.db
    .select({
      rowid: sql<number>`rowid`,
      organization_id: sql<string>`organization_id`,
      name: sql<string>`${sql.identifier(entry.name)}`,
      value: sql<string>`${column}`,
    })
    .from(table)
    .where(sql`rowid > ${after} and instr(${column}, ${`${keyring.current}.`}) != 1 and ${among}`)
    .orderBy(sql`rowid`)
    .limit(PAGE);
  const updates: SQL[] = [];
  for (const row of rows) {
    const boundTo = owner(row.name, row.organization_id);
    const opened = await unseal(keyring, boundTo, row.value).catch(() => undefined);
    if (opened === undefined) continue;
    const value = await seal(keyring, boundTo, opened);
    updates.push(
      sql`update ${table} set ${column} = ${value} where rowid = ${row.rowid} and ${column} = ${row.value}`,
    );
  }
  if (updates.length > 0) await write(ctx, updates);

  const result = {
    version: keyring.current,
    resealed: updates.length,
    unreadable: rows.length - updates.length,
  };
  log("info", "Resealed", { request_id: ctx.requestId, column: entry.column, ...result });
  return {
    ...result,
    cursor: rows.length === PAGE ? `${index}:${rows.at(-1)?.rowid}` : `${index + 1}:0`,
    done: false,
  };
}
