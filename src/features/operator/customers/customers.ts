import { eq } from "drizzle-orm";
import type { z } from "zod";
import { entitlementsOf } from "../../../access/entitlements.ts";
import { ADMIN_ROLE, ADMIN_SCOPE } from "../../../access/scopes.ts";
import { inOrganization, type Tenant } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import type { Call } from "../../../core/route.ts";
import { draftUser } from "../../../core/rows.ts";
import { newId } from "../../../crypto/ids.ts";
import { Guard } from "../../../db/batch.ts";
import { apiKeys, invitations, type Organization, organizations, users } from "../../../db/schema.ts";
import { none } from "../../../db/sql.ts";
import { fieldError } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Context } from "../../../runtime/context.ts";
import { HOUR, iso } from "../../../runtime/time.ts";
import { hashNewPassword } from "../../account/credentials/password.ts";
import { showProfile } from "../../account/profile/view.ts";
import { draftKey } from "../../organization/api-keys/keys.ts";
import { showOrganization } from "../../organization/entitlements/routes.ts";
import { issueInvitation } from "../../organization/invitations/issue.ts";
import type { Customer, operatorContract } from "./contract.ts";

type Create = typeof operatorContract.createOrganization;

const subscription = [
  "billing_period",
  "renewal_date",
  "feature_flags",
  "limit_overrides",
  "suspended",
] as const;
type Shown = Pick<
  Organization,
  "id" | "name" | "slug" | "plan" | "created_at" | (typeof subscription)[number]
>;

export function asOperator(ctx: Context, organizationId: string): Tenant {
  return inOrganization(ctx, organizationId, { type: "operator" });
}

export function showCustomer(organization: Shown): z.output<typeof Customer> {
  return {
    ...showOrganization(organization),
    ...pick(organization, subscription),
    ...entitlementsOf(organization),
  };
}

export async function createOrganization(call: Call<Create>): Promise<z.output<Create["response"]>> {
  const { name, slug, plan, admin, billing_period = "annual" } = call.body;
  const ctx = asOperator(call, newId("org"));
  const organization = {
    id: ctx.organizationId,
    name,
    slug,
    plan,
    billing_period,
    renewal_date: call.body.renewal_date ?? oneTermAfter(ctx.now, billing_period),
    feature_flags: {},
    limit_overrides: {},
    suspended: false,
    default_timezone: "UTC",
    next_purge_at: ctx.now + HOUR,
    created_at: ctx.now,
    updated_at: ctx.now,
  };
  const terms = { email: admin.email, roles: [ADMIN_ROLE] };
  const password_hash = admin.password
    ? await hashNewPassword(admin.password, admin.email, "admin.password")
    : null;
  const user = draftUser(ctx, { ...terms, display_name: admin.display_name, password_hash });
  const { key, secret } = draftKey(ctx, user.id, { name: "First admin key", scopes: [ADMIN_SCOPE] });
  const invited = admin.password ? undefined : await issueInvitation(ctx, name, terms);

  await commit(ctx, {
    action: "organization.created",
    after: { name, slug, plan, admin: admin.email, key_id: key.id },
    steps: [
      new Guard(none(organizations, eq(organizations.slug, slug)), () =>
        fieldError("slug", "Another organization has this slug. Choose another.", "already_exists"),
      ),
      ctx.db.insert(organizations).values(organization),
      ctx.db.insert(users).values(user),
      ctx.db.insert(apiKeys).values(key),
      invited && ctx.db.insert(invitations).values(invited.invitation),
    ],
    sends: invited && [invited.mail],
  });
  return {
    organization: showCustomer(organization),
    user: showProfile(ctx, user, organization),
    api_key: secret,
  };
}

/** A month after 31 January is the last day of February. */
function oneTermAfter(now: number, period: Organization["billing_period"]): string {
  const today = new Date(now);
  const [year, month] = [today.getUTCFullYear(), today.getUTCMonth() + (period === "annual" ? 12 : 1)];
  return iso(Math.min(Date.UTC(year, month, today.getUTCDate()), Date.UTC(year, month + 1, 0))).slice(0, 10);
}
