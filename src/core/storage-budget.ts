// Each organization's share of the database that all of them use. Triggers keep the count.

import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import { catalog } from "../catalog.ts";
import { Guard } from "../db/batch.ts";
import { organizations, storageUsage } from "../db/schema.ts";
import { owned } from "../db/sql.ts";
import { ApiError } from "../http/errors.ts";
import type { Scoped } from "../runtime/context.ts";
import type { AuditAction } from "./audit-actions.ts";
import { isOrganization } from "./rows.ts";

const MB = 1e6;
const DEFAULT_MB = 1000;
const RETRY_SECONDS = 3600;

/**
 * What can be repeated without end, and at how many times the budget it stops. Whatever signs in,
 * ends access, tightens a setting or frees room is left out, so a full log locks nobody out.
 */
const stopsAt: Partial<Record<AuditAction, 1 | 2>> = {
  "event.published": 1,
  "channel.tested": 1,
  "channel.failures_replayed": 1,
  "delivery.replayed": 1,
  "allowlist.imported": 2,
  "api_key.created": 2,
  "channel.created": 2,
  "invitation.created": 2,
  "invitation.resent": 2,
  "mfa.backup_codes_replaced": 2,
  "preference.set": 2,
  "profile.updated": 2,
  "rule.created": 2,
  "rule.updated": 2,
  "slack_workspace.connected": 2,
};

const planBudgets = JSON.stringify(
  Object.fromEntries(
    Object.entries(catalog.plans).map(([name, plan]) => [name, plan.limits.storage_mb ?? plan.storage_mb]),
  ),
);

export function usedBytes(ctx: Scoped): SQL<number> {
  return sql`coalesce((select bytes from ${storageUsage} where ${owned(ctx, storageUsage)}), 0)`;
}

export function budgetBytes(ctx: Scoped): SQL<number> {
  return sql`(
    select ${MB} * coalesce(limit_overrides ->> 'storage_mb', ${planBudgets} ->> ('$."' || plan || '"'), ${DEFAULT_MB})
    from ${organizations} where ${isOrganization(ctx)})`;
}

export function withinStorageBudget(ctx: Scoped, action: AuditAction): Guard | undefined {
  const share = stopsAt[action];
  if (share === undefined) return undefined;
  return new Guard(
    sql`${usedBytes(ctx)} < ${share} * ${budgetBytes(ctx)}`,
    () => new ApiError("storage_budget_exceeded", undefined, { retryAfter: RETRY_SECONDS }),
  );
}
