import { sql } from "drizzle-orm";
import { write } from "../../../db/batch.ts";
import {
  allowlistRefusals,
  invitations,
  sessions,
  suppressions,
  tickets,
  wrongGuesses,
} from "../../../db/schema.ts";
import { sweep } from "../../../delivery/queue.ts";
import type { Context } from "../../../runtime/context.ts";
import { describeError, log } from "../../../runtime/log.ts";
import { DAY } from "../../../runtime/time.ts";
import { announceExpiringKeys } from "../../organization/api-keys/expiry.ts";
import { enforceRetention } from "./retention.ts";

/** Each time column, and how long its rows stay after that time. An expired invitation can still be resent. */
const expiring = [
  [sessions.expires_at, 0],
  [tickets.expires_at, 0],
  [wrongGuesses.expires_at, 0],
  [suppressions.expires_at, 0],
  [invitations.expires_at, 30 * DAY],
  [allowlistRefusals.last_seen_at, 30 * DAY],
] as const;

async function purgeExpired(ctx: Context): Promise<void> {
  await write(
    ctx,
    expiring.map(
      ([column, kept]) => sql`
        delete from ${column.table} where rowid in (
          select rowid from ${column.table} where ${column} <= ${ctx.now - kept} limit 2000)`,
    ),
  );
}

/** Runs every minute. A task that fails does not stop the others. */
export async function runUpkeep(ctx: Context): Promise<void> {
  for (const [task, run] of Object.entries({ sweep, announceExpiringKeys, purgeExpired, enforceRetention })) {
    await run(ctx).catch((error) =>
      log("error", "A scheduled task failed", { request_id: ctx.requestId, task, ...describeError(error) }),
    );
  }
}
