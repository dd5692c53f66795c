import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";

export const OrganizationSummary = z
  .object({
    id: field.id("org"),
    name: field.shown("Acme"),
    slug: field.shown("acme"),
    plan: field.shown("enterprise"),
    created_at: field.time,
  })
  .meta({ id: "Organization" });

export const features = z.array(field.shown("sso"));
export const featureLimits = z.record(z.string(), z.number()).meta({ example: { max_pipelines: 500 } });
export const billingPeriods = ["annual", "monthly"] as const;
export const organizationName: z.ZodString = field.line(200);

const Tier = z.object({
  tier: field.shown("enterprise"),
  billing_period: z.enum(billingPeriods),
  renewal_date: field.shown("2027-12-01"),
});

export const entitlementContract = {
  getOrganization: operation({
    route: "GET /api/organization",
    summary: "Read the organization",
    access: "credential",
    response: OrganizationSummary,
  }),
  renameOrganization: operation({
    route: "PUT /api/organization",
    summary: "Rename the organization",
    access: "settings:write",
    body: field.input({ name: organizationName.optional() }, OrganizationSummary),
    example: { name: "Acme Labs" },
    response: OrganizationSummary,
  }),
  listFeatures: operation({
    route: "GET /api/features",
    summary: "List the features that are on",
    access: "credential",
    response: z.object({ features }),
  }),
  getLimits: operation({
    route: "GET /api/features/limits",
    summary: "Read the plan's limits, with any overrides",
    access: "credential",
    response: featureLimits,
  }),
  getTier: operation({
    route: "GET /api/tier",
    summary: "Read the subscription",
    access: "credential",
    response: Tier,
  }),
  getEntitlements: operation({
    route: "GET /api/organizations/{id}/entitlements",
    summary: "Read any organization's entitlements",
    description: "For the product's backend, where no member's request is at hand.",
    access: "service",
    params: field.byId("org"),
    response: z.object({
      plan: field.shown("enterprise"),
      suspended: z.boolean(),
      features,
      limits: featureLimits,
    }),
  }),
};
