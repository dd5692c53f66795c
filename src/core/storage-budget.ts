// Each organization's share of the database that all of them use. Triggers keep the count.

import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import { catalog } from "../catalog.ts";
import { Guard } from "../db/batch.ts";
import { organizations, storageUsage } from "../db/schema.ts";
import { owned } from "../db/sql.ts";
import { ApiError } from "../http/errors.ts";
import type { Scoped } from "../runtime/context.ts";
import type { Tenant } from "./actor.ts";
import type { AuditAction } from "./audit-actions.ts";
import { DEPLOYMENT_ID } from "./deployment.ts";
import { isOrganization } from "./rows.ts";

const MB = 1e6;
const DEFAULT_MB = 1000;
const RETRY_SECONDS = 3600;

/** These stop at the budget, and other changes by members and keys at twice that. */
const SENDS = /^(?:event\.published|channel\.tested|channel\.failures_replayed|delivery\.replayed)$/;

/** Whatever signs in, ends access, changes a security setting or frees room, so that a full log locks nobody out. */
const NEVER_STOPS = [
  /^(?:auth|password|member|group|settings|session_timeout|log_retention)\./,
  /(?:deleted|removed|revoked|unlinked|regenerated|rotated)$/,
  /^(?:mfa\.(?!backup|passkey_renamed)|allowlist\.(?!imported))/,
];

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

export function withinStorageBudget(ctx: Tenant, action: AuditAction): Guard | undefined {
  if (ctx.organizationId === DEPLOYMENT_ID) return undefined;
  const share = SENDS.test(action) ? 1 : 2;
  if (share === 2 && (!ctx.actor.credential || NEVER_STOPS.some((kind) => kind.test(action))))
    return undefined;
  return new Guard(
    sql`${usedBytes(ctx)} < ${share} * ${budgetBytes(ctx)}`,
    () => new ApiError("storage_budget_exceeded", undefined, { retryAfter: RETRY_SECONDS }),
  );
}
