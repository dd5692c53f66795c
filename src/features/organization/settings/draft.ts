// The row of an organization that is being made.

import { eq } from "drizzle-orm";
import type { Step } from "../../../db/batch.ts";
import { Guard } from "../../../db/batch.ts";
import type { Organization } from "../../../db/schema.ts";
import { organizations } from "../../../db/schema.ts";
import { none } from "../../../db/sql.ts";
import { fieldError } from "../../../http/errors.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { HOUR, iso } from "../../../runtime/time.ts";

type Terms = Pick<Organization, "name" | "slug" | "plan"> &
  Partial<Pick<Organization, "billing_period" | "renewal_date">>;

export type OrganizationDraft = typeof organizations.$inferInsert &
  Required<Terms> &
  Pick<Organization, "feature_flags" | "limit_overrides" | "suspended" | "default_timezone">;

export function draftOrganization(
  ctx: Scoped,
  { name, slug, plan, billing_period = "annual", renewal_date }: Terms,
): OrganizationDraft {
  return {
    id: ctx.organizationId,
    name,
    slug,
    plan,
    billing_period,
    renewal_date: renewal_date ?? oneTermAfter(ctx.now, billing_period),
    feature_flags: {},
    limit_overrides: {},
    suspended: false,
    default_timezone: "UTC",
    next_purge_at: ctx.now + HOUR,
    created_at: ctx.now,
    updated_at: ctx.now,
  };
}

export function insertOrganization(ctx: Scoped, draft: OrganizationDraft): Step[] {
  return [
    new Guard(none(organizations, eq(organizations.slug, draft.slug)), () =>
      fieldError("slug", "Another organization has this slug. Choose another.", "already_exists"),
    ),
    ctx.db.insert(organizations).values(draft),
  ];
}

/** A month after 31 January is the last day of February. */
function oneTermAfter(now: number, period: Organization["billing_period"]): string {
  const today = new Date(now);
  const [year, month] = [today.getUTCFullYear(), today.getUTCMonth() + (period === "annual" ? 12 : 1)];
  return iso(Math.min(Date.UTC(year, month, today.getUTCDate()), Date.UTC(year, month + 1, 0))).slice(0, 10);
}
