// A window holds back repeats of something that has just been announced.

import { between, eq, gt, type SQL, sql } from "drizzle-orm";
import { sha256 } from "../crypto/hash.ts";
import { Guard, type Step } from "../db/batch.ts";
import { rules, suppressions } from "../db/schema.ts";
import { among, insertAll, none, owned } from "../db/sql.ts";
import { ApiError } from "../http/errors.ts";
import type { Scoped } from "../runtime/context.ts";
import { MINUTE } from "../runtime/time.ts";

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

/** Once an alert is resolved, its next occurrence is news. The key's hash leads each of its fingerprints. */
export function closeWindowsOfKey(ctx: Scoped, dedupKey: string): Step {
  const hash = sha256(dedupKey);
  return ctx.db
    .delete(suppressions)
    .where(owned(ctx, suppressions, between(suppressions.fingerprint, `${hash}:`, `${hash};`)));
}

/** Stands before a rule's update, and gives its open windows the new length. Null closes them. */
export function resizeWindows(ctx: Scoped, ruleId: string, minutes: number | null): Step {
  const open = owned(
    ctx,
    suppressions,
    eq(suppressions.rule_id, ruleId),
    gt(suppressions.expires_at, ctx.now),
  );
  if (minutes === null) return ctx.db.delete(suppressions).where(open);
  const before = sql`(select suppress_repeats_minutes from rules where ${owned(ctx, rules, eq(rules.id, ruleId))})`;
  return ctx.db
    .update(suppressions)
    .set({ expires_at: sql`coalesce(expires_at + (${minutes} - ${before}) * ${MINUTE}, 0)` })
    .where(open);
}
