import { eq, gte } from "drizzle-orm";
import type { ApiKey } from "../../../db/schema.ts";
import { keyUsage } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { DAY, iso } from "../../../runtime/time.ts";

const DAYS = 30;

export async function readUsage(
  ctx: Scoped,
  key: ApiKey,
): Promise<{ date: string; admitted: number; refused: number }[]> {
  const firstDay = ctx.now - (ctx.now % DAY) - (DAYS - 1) * DAY;
  const rows = await ctx.db
    .select()
    .from(keyUsage)
    .where(owned(ctx, keyUsage, eq(keyUsage.key_id, key.id), gte(keyUsage.day, firstDay)));
  return Array.from({ length: DAYS }, (_, index) => {
    const day = firstDay + index * DAY;
    const { admitted = 0, refused = 0 } = rows.find((row) => row.day === day) ?? {};
    return { date: iso(day).slice(0, 10), admitted, refused };
  });
}
