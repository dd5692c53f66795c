import { lte, sql } from "drizzle-orm";
import { writeKeyUsage } from "../../../access/key-usage.ts";
import { write } from "../../../db/batch.ts";
import { sweep } from "../../../delivery/queue.ts";
import type { Context } from "../../../runtime/context.ts";
import { describeError, log } from "../../../runtime/log.ts";
import { SECOND } from "../../../runtime/time.ts";
import { checkSamlConnections } from "../../directory/saml/upkeep.ts";
import { announceExpiringKeys } from "../../organization/api-keys/expiry.ts";
import { childrenFirst } from "../tables.ts";
import { Effort, ROWS_PER_BATCH } from "./batches.ts";
import { enforceRetention } from "./retention.ts";

async function purgeExpired(ctx: Context): Promise<void> {
  const steps = childrenFirst.map(({ table, expire }) => {
    if (expire === "never" || "purge" in expire) return undefined;
    const isPast =
      "after" in expire
        ? lte(sql.identifier(expire.after), ctx.now - (expire.keep ?? 0))
        : sql`rowid <= (select max(rowid) from ${table}) - ${expire.beyondNewest}`;
    return sql`delete from ${table} where rowid in (select rowid from ${table} where ${isPast} limit ${ROWS_PER_BATCH})`;
  });
  await new Effort(50, 10 * SECOND).drain(ctx, steps);
}

const DATABASE_BYTES = 10e9;

async function watchDatabaseSize(ctx: Context): Promise<void> {
  const bytes = (await write(ctx, [sql`select 1`]))[0]?.meta.size_after ?? 0;
  if (bytes < DATABASE_BYTES / 2) return;
  log("error", "The database is over half of D1's 10 GB. Shorten retention, or lower storage_mb.", { bytes });
}

/** Runs every minute. A task that fails does not stop the others. */
export async function runUpkeep(ctx: Context): Promise<void> {
  writeKeyUsage(ctx);
  for (const [task, run] of Object.entries({
    sweep,
    watchDatabaseSize,
    announceExpiringKeys,
    purgeExpired,
    enforceRetention,
    checkSamlConnections,
  })) {
    await run(ctx).catch((error) =>
      log("error", "A scheduled task failed", { request_id: ctx.requestId, task, ...describeError(error) }),
    );
  }
}
