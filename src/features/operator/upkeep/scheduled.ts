import { lte, sql } from "drizzle-orm";
import { write } from "../../../db/batch.ts";
import { sweep } from "../../../delivery/queue.ts";
import type { Context } from "../../../runtime/context.ts";
import { describeError, log } from "../../../runtime/log.ts";
import { announceExpiringKeys } from "../../organization/api-keys/expiry.ts";
import { childrenFirst } from "../tables.ts";
import { enforceRetention } from "./retention.ts";

async function purgeExpired(ctx: Context): Promise<void> {
  const steps = childrenFirst.map(({ table, expire }) => {
    if (expire === "never" || !("after" in expire)) return undefined;
    const isPast = lte(sql.identifier(expire.after), ctx.now - (expire.keep ?? 0));
    return sql`delete from ${table} where rowid in (select rowid from ${table} where ${isPast} limit 2000)`;
  });
  await write(ctx, steps);
}

/** Runs every minute. A task that fails does not stop the others. */
export async function runUpkeep(ctx: Context): Promise<void> {
  for (const [task, run] of Object.entries({ sweep, announceExpiringKeys, purgeExpired, enforceRetention })) {
    await run(ctx).catch((error) =>
      log("error", "A scheduled task failed", { request_id: ctx.requestId, task, ...describeError(error) }),
    );
  }
}
