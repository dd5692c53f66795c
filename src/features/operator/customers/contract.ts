import { z } from "zod";
import { catalog } from "../../../catalog.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { paging } from "../../../http/paging.ts";
import { cleanInstant } from "../../../http/spellings.ts";
import { displayName, Profile } from "../../account/profile/contract.ts";
import {
  billingPeriods,
  featureLimits,
  features,
  OrganizationSummary,
  organizationName,
} from "../../organization/entitlements/contract.ts";

export const Customer = OrganizationSummary.extend({
  billing_period: z.enum(billingPeriods),
  renewal_date: field.shown("2027-12-01"),
  feature_flags: z.record(z.string(), z.boolean()).meta({ example: { sso: true } }),
  limit_overrides: featureLimits,
  suspended: z.boolean().meta({ example: false }),
  features,
  limits: featureLimits,
}).meta({ id: "Customer" });

const plan = field.choice(Object.keys(catalog.plans));
const name = z
  .string()
  .trim()
  .regex(/^[a-z][\w.-]{0,63}$/i, "Use a name of letters, digits and underscores.");

function overrides<Value>(value: field.Field<Value>) {
  return field
    .record(name, value.nullable(), 100)
    .nullish()
    .describe("Merged into those that are set. Null removes one, or all.");
}

export const billing = {
  billing_period: field.choice(billingPeriods).optional(),
  renewal_date: field
    .normalized(
      (typed) => (cleanInstant(typed) === undefined ? undefined : typed.slice(0, 10)),
      "Use a date such as 2027-12-01.",
    )
    .optional(),
};

const params = field.byId("org");

/** A table's number, and the sort key of the last row that was read from it. */
const exportCursor = field.normalized(
  (typed) => {
    try {
      return z
        .array(z.union([z.string(), z.int()]))
        .max(4)
        .parse(JSON.parse(typed));
    } catch {
      return undefined;
    }
  },
  "Send the cursor of the previous export's last line, unchanged.",
  2000,
);

export const operatorContract = {
  createOrganization: operation({
    route: "POST /api/operator/organizations",
    summary: "Create an organization and its first admin",
    description: "Without a password, the admin is invited by mail.",
    access: "operator",
    body: field.input({
      name: organizationName,
      slug: field.slug,
      plan,
      ...billing,
      admin: field.input({
        email: field.email,
        display_name: displayName,
        password: field.newPassword.nullish(),
      }),
    }),
    example: {
      name: "Acme",
      slug: "acme",
      plan: "enterprise",
      admin: { email: "admin@example.com", display_name: "Admin" },
    },
    status: [201],
    response: z.object({
      organization: Customer,
      user: Profile,
      api_key: field.shown("plnx_live_x7Qe…").describe("The admin's `admin:organization` key. Shown once."),
    }),
    errors: ["already_exists"],
  }),
  listOrganizations: operation({
    route: "GET /api/operator/organizations",
    summary: "List the organizations, newest first",
    access: "operator",
    query: z.strictObject({ slug: field.unlessBlank(field.slug), ...paging }),
    response: Customer,
    paged: true,
  }),
  getCustomer: operation({
    route: "GET /api/operator/organizations/{id}",
    summary: "Read one organization",
    access: "operator",
    params,
    response: Customer,
  }),
  updateCustomer: operation({
    route: "PUT /api/operator/organizations/{id}",
    summary: "Set the plan, its overrides, or a suspension",
    access: "operator",
    params,
    body: field.input(
      {
        name: organizationName.optional(),
        plan: plan.optional(),
        ...billing,
        feature_flags: overrides(field.boolean),
        limit_overrides: overrides(field.integer(0, Number.MAX_SAFE_INTEGER)),
        suspended: field.boolean.optional(),
      },
      Customer,
    ),
    example: { limit_overrides: { max_pipelines: 750 } },
    response: Customer,
  }),
  deleteOrganization: operation({
    route: "DELETE /api/operator/organizations/{id}",
    summary: "Delete an organization with all its data",
    description:
      "Accounts, keys and settings go at once. Long logs are erased by the scheduled job over the next minutes.",
    access: "operator",
    params,
  }),
  exportOrganization: operation({
    route: "GET /api/operator/organizations/{id}/export",
    summary: "Download an organization's data",
    description:
      "JSON Lines of `{type, data}`, without secrets. The last line has the type `end`, or `more` with a `cursor` for the next call.",
    query: z.strictObject({
      cursor: field.unlessBlank(exportCursor),
      // An invocation may make 1,000 queries.
      pages: field.integer(1, 900).default(900).describe("How many pages of rows one call reads."),
    }),
    access: "operator",
    params,
    produces: ["application/jsonl"],
  }),
  breakGlass: operation({
    route: "POST /api/operator/organizations/{id}/break-glass",
    summary: "Let a locked-out organization back in",
    description: "Shows in the organization's audit log, and raises `security.break_glass`.",
    access: "operator",
    params,
    body: field
      .input({
        disable: field.list(field.choice(["allowlist", "require_sso"]), 0, 10).default([]),
        reset_mfa_of: field.email
          .optional()
          .describe("For an only admin who has lost both device and backup codes."),
        reason: field.line(500),
      })
      .refine((body) => body.disable.length > 0 || body.reset_mfa_of, {
        path: ["disable"],
        message: "Name allowlist or require_sso here, or send reset_mfa_of.",
      }),
    example: { disable: ["allowlist"], reason: "The office moved to a new address" },
    response: z.object({ allowlist_enabled: z.boolean(), require_sso: z.boolean() }),
  }),
  reseal: operation({
    route: "POST /api/operator/reseal",
    summary: "Move sealed values to the newest sealing key",
    description: "Does a bounded share of the work. Call again until `done`.",
    access: "operator",
    body: field.input({
      cursor: z
        .string()
        .regex(/^\d:\d{1,15}$/, "Send the cursor of the previous answer.")
        .nullish(),
    }),
    bodyOptional: true,
    example: {},
    response: z.object({
      version: z.int(),
      resealed: z.int(),
      unreadable: z
        .int()
        .describe("Values whose key is missing. They are left as they are.")
        .meta({ example: 0 }),
      cursor: z.string().nullable().describe("Send this with the next call.").meta({ example: null }),
      done: z.boolean(),
    }),
  }),
};
