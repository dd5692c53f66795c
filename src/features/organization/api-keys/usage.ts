import { gte } from "drizzle-orm";
import { keyUsage } from "../../../db/schema.ts";
import { among, owned } from "../../../db/sql.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { DAY, iso } from "../../../runtime/time.ts";

const DAYS = 30;

type Usage = { date: string; admitted: number; refused: number }[];

export async function readUsage(ctx: Scoped, { id }: { id: string }): Promise<Usage> {
  return (await readUsages(ctx, [id]))(id);
}

/** Returns how to get each one's. */
export async function readUsages(ctx: Scoped, ids: string[]): Promise<(id: string) => Usage> {
  const firstDay = ctx.now - (ctx.now % DAY) - (DAYS - 1) * DAY;
  const rows = await ctx.db
    .select()
    .from(keyUsage)
    .where(owned(ctx, keyUsage, among(keyUsage.key_id, ids), gte(keyUsage.day, firstDay)));
  const counts = new Map(rows.map((row) => [`${row.key_id} ${row.day}`, row]));
  return (id) =>
    Array.from({ length: DAYS }, (_, index) => {
      const day = firstDay + index * DAY;
      const { admitted = 0, refused = 0 } = counts.get(`${id} ${day}`) ?? {};
      return { date: iso(day).slice(0, 10), admitted, refused };
    });
}
