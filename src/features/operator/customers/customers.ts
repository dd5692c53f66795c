import type { z } from "zod";
import { entitlementsOf } from "../../../access/entitlements.ts";
import { ADMIN_ROLE, ADMIN_SCOPE } from "../../../access/scopes.ts";
import { type Actor, inOrganization, type Tenant } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { customerId } from "../../../core/deployment.ts";
import { draftUser } from "../../../core/rows.ts";
import { newId } from "../../../crypto/ids.ts";
import { apiKeys, invitations, type Organization, users } from "../../../db/schema.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Context } from "../../../runtime/context.ts";
import { hashNewPassword } from "../../account/credentials/password.ts";
import { showProfile } from "../../account/profile/view.ts";
import { draftKey } from "../../organization/api-keys/keys.ts";
import { showOrganization } from "../../organization/entitlements/routes.ts";
import { issueInvitation } from "../../organization/invitations/issue.ts";
import { draftOrganization, insertOrganization } from "../../organization/settings/draft.ts";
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
  return inOrganization(ctx, customerId(organizationId), { type: "operator" });
}

export function showCustomer(organization: Shown): z.output<typeof Customer> {
  return {
    ...showOrganization(organization),
    ...pick(organization, subscription),
    ...entitlementsOf(organization),
  };
}

export async function createOrganization(
  outer: Context,
  actor: Actor,
  wanted: z.output<Create["body"]>,
): Promise<z.output<Create["response"]>> {
  const { name, slug, plan, admin } = wanted;
  const ctx = inOrganization(outer, newId("org"), actor);
  const organization = draftOrganization(ctx, wanted);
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
      ...insertOrganization(ctx, organization),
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
