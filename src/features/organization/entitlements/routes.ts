import type { z } from "zod";
import { entitlementsOf } from "../../../access/entitlements.ts";
import { customerId } from "../../../core/deployment.ts";
import { implement, type Route } from "../../../core/route.ts";
import { readOrganization } from "../../../core/rows.ts";
import { updateOrganization } from "../../../core/update-organization.ts";
import type { Organization } from "../../../db/schema.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Context } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";
import { entitlementContract, type OrganizationSummary } from "./contract.ts";

export const entitlementRoutes: Route[] = implement(entitlementContract, {
  getOrganization: async (call) => showOrganization(await readOrganization(call)),

  async renameOrganization(call) {
    const before = await readOrganization(call);
    return showOrganization(
      await updateOrganization(call, before, call.body, { action: "organization.updated" }),
    );
  },

  listFeatures: ({ policy }) => ({ features: policy.entitlements.features }),

  getLimits: ({ policy }) => policy.entitlements.limits,

  async getTier(call) {
    const { plan, billing_period, renewal_date } = await readOrganization(call);
    return { tier: plan, billing_period, renewal_date };
  },

  getEntitlements: (call) => readEntitlements(call, call.params.id),
});

export function showOrganization(
  organization: Pick<Organization, "id" | "name" | "slug" | "plan" | "created_at">,
): z.output<typeof OrganizationSummary> {
  return { ...pick(organization, ["id", "name", "slug", "plan"]), created_at: iso(organization.created_at) };
}

export async function readEntitlements(
  ctx: Context,
  organizationId: string,
): Promise<z.output<typeof entitlementContract.getEntitlements.response>> {
  const organization = await readOrganization({ ...ctx, organizationId: customerId(organizationId) });
  return { ...pick(organization, ["plan", "suspended"]), ...entitlementsOf(organization) };
}
