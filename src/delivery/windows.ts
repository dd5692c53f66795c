// A window holds back repeats of something that has just been announced.
import { eq, gt, type SQL, sql } from "drizzle-orm";
import { Guard, type Step } from "../db/batch.ts";
import { suppressions } from "../db/schema.ts";
import { among, insertAll, none, owned } from "../db/sql.ts";
import { ApiError } from "../http/errors.ts";
import type { Scoped } from "../runtime/context.ts";

/** Those that are open now. */
export function windowsOf(ctx: Scoped, fingerprint: string, condition?: SQL): SQL {
  return owned(
    ctx,
    suppressions,
    eq(suppressions.fingerprint, fingerprint),
    gt(suppressions.expires_at, ctx.now),
    condition,
  );
}

/** Of several batches that open the same window, one lands. The others start over, and find it open. */
export function openWindows(
  ctx: Scoped,
  fingerprint: string,
  windows: { rule_id: string; expires_at: number }[],
): Step[] {
  if (windows.length === 0) return [];
  const ruleIds = windows.map((window) => window.rule_id);
  const rows = windows.map((window) => ({ organization_id: ctx.organizationId, fingerprint, ...window }));
  return [
    new Guard(
      none(suppressions, windowsOf(ctx, fingerprint, among(suppressions.rule_id, ruleIds))),
      () => new ApiError("concurrent_change"),
    ),
    ...insertAll(suppressions, rows, sql`on conflict do update set expires_at = excluded.expires_at`),
  ];
}
