import { sql } from "drizzle-orm";
import { allowlistRefusals } from "../db/schema.ts";
import { insertAll } from "../db/sql.ts";
import type { Context } from "../runtime/context.ts";
import { SECOND } from "../runtime/time.ts";
import { formatAddress } from "./address.ts";
import type { Listing } from "./judge.ts";
import { noteUse } from "./usage.ts";
import { WriteBehind } from "./write-behind.ts";

/** Past this many in one batch, addresses are counted together, so rotating them cannot flood D1. */
const DISTINCT_LIMIT = 100;

const refusals = new WriteBehind<typeof allowlistRefusals.$inferInsert>(2 * SECOND, (rows) =>
  insertAll(
    allowlistRefusals,
    rows,
    sql`on conflict do update set count = count + excluded.count, last_seen_at = excluded.last_seen_at`,
  ),
);

/** Records that the allowlist was consulted, and counts the caller if it is outside. */
export function noteListing(
  ctx: Context,
  organizationId: string,
  callerId: string,
  address: string | undefined,
  listing: Listing,
): void {
  if (listing === "unchecked") return;
  noteUse(ctx, "allowlist", organizationId);
  if (listing === "listed") return;

  const ownKey = `${callerId} ${listing} ${address}`;
  const overflows = refusals.size >= DISTINCT_LIMIT && !refusals.get(ownKey);
  const key = overflows ? `${callerId} ${listing}` : ownKey;
  const row = refusals.get(key) ?? {
    organization_id: organizationId,
    ip: overflows ? "other" : address ? formatAddress(address) : "unknown",
    caller_id: callerId,
    enforced: listing === "refused",
    count: 0,
    first_seen_at: ctx.now,
    last_seen_at: ctx.now,
  };
  row.count++;
  row.last_seen_at = ctx.now;
  refusals.set(ctx, key, row);
}
