import { sql } from "drizzle-orm";
import type { z } from "zod";
import { idAt } from "../../../crypto/ids.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { DAY } from "../../../runtime/time.ts";
import type { deliveryContract } from "./contract.ts";

const [PERIOD, MOST] = [7 * DAY, 200];

type Health = z.output<typeof deliveryContract.getChannelHealth.response>;

export async function readChannelHealth(ctx: Scoped): Promise<Health> {
  const latest = (columns: string, limit: number) => sql`
    select ${sql.raw(columns)} from deliveries
    where organization_id = channels.organization_id and channel_id = channels.id
      and id >= ${idAt("ndl", ctx.now - PERIOD)} and +status != 'queued'
    order by id desc limit ${limit}`;
  const rows = await ctx.db.all<{ channel_id: string; counts: string; error: string | null }>(sql`
    select id as channel_id,
      (select json_array(total(status = 'delivered'), total(status != 'delivered')) from (${latest("status", MOST)})) as counts,
      (${latest("iif(status = 'delivered', null, coalesce(error, 'It failed.'))", 1)}) as error
    from channels where organization_id = ${ctx.organizationId} order by id`);
  return rows.map(({ counts, ...row }) => {
    const [delivered, failed] = JSON.parse(counts);
    return { ...row, delivered, failed };
  });
}
