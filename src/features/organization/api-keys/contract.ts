import { z } from "zod";
import { range, scopeList } from "../../../access/fields.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { searching, wholeList } from "../../../http/paging.ts";
import { limits } from "../../../runtime/limits.ts";

const Usage = z.array(z.object({ date: field.shown("2026-12-01"), admitted: z.int(), refused: z.int() }));

export const Key = z
  .object({
    id: field.id("key"),
    name: field.shown("Nightly export"),
    prefix: field.shown("plnx_live_x7Qe"),
    scopes: z.array(field.shown("pipelines:read")),
    allowed_cidrs: z.array(field.shown("203.0.113.0/24")).nullable(),
    rate_limit: z
      .string()
      .nullable()
      .describe("The key's own tier. Its plan's holds too.")
      .meta({ example: null }),
    user_id: field.id("usr").nullable().describe("Null for a service key."),
    created_at: field.time,
    last_used_at: field.time.nullable(),
    expires_at: field.time.nullable(),
    rotated_at: field.time.nullable(),
    previous_secret_expires_at: field.time.nullable().describe("The end of a running grace period."),
    usage: Usage.optional().describe("Only in a list, with `?usage=true`."),
  })
  .meta({ id: "ApiKey" });

export const KeyWithSecret = Key.extend({
  secret: field.shown("plnx_live_x7Qe…").describe("Shown once."),
}).meta({
  id: "ApiKeyWithSecret",
});

const withUsage = { usage: field.unlessBlank(field.boolean).describe("Also give each key's calls by day.") };

const OrganizationKey = Key.extend({ user_email: field.shown("admin@example.com").nullable() });

const name = field.line(200);
const lifetime = field.integer(1, limits.keyDays).nullish();
const allowedCidrs = field
  .list(range, 0, limits.rangesPerKey)
  .nullish()
  .describe("The key works only from these ranges. Null or empty lifts the restriction.");

const rateLimit = field
  .line(100)
  .toLowerCase()
  .nullish()
  .describe("A tier from `GET /api/catalog`. It can only tighten the plan's.");

const usage = {
  description:
    "The last 30 days in UTC, oldest first. Counts are approximate, and can run low for a key that is used in rare bursts.",
  response: Usage,
};

export const NewKey = field.input({
  name,
  scopes: scopeList,
  expires_in_days: lifetime,
  allowed_cidrs: allowedCidrs,
  rate_limit: rateLimit,
});

export const KeyPatch = field.input(
  {
    name: name.optional(),
    scopes: scopeList.optional(),
    allowed_cidrs: allowedCidrs,
    rate_limit: rateLimit,
    expires_at: field.instant.nullish().describe("Null for never. A key that has expired stays so."),
    expires_in_days: lifetime.describe("From now, in place of `expires_at`."),
    force: field.boolean.optional(),
  },
  OrganizationKey.extend(KeyWithSecret.shape),
);

const params = field.byId("key");

const create = {
  body: NewKey,
  example: { name: "Nightly export", scopes: ["profile:read"], expires_in_days: 90 },
  status: [201] as const,
  response: KeyWithSecret,
  errors: ["exceeds_credential", "limit_reached"] as const,
};

const update = {
  params,
  body: KeyPatch,
  example: { name: "Weekly export" },
  response: Key,
  errors: ["exceeds_credential", "would_lock_out", "invalid_state"] as const,
};

const regenerate = {
  description: "The old secret stops at once, unless `grace_period_minutes` lets it work a while longer.",
  params,
  body: field.input({ grace_period_minutes: field.integer(0, 30 * 24 * 60).nullish() }),
  bodyOptional: true as const,
  example: { grace_period_minutes: 60 },
  response: KeyWithSecret,
  errors: ["exceeds_credential", "invalid_state"] as const,
};

const reading = { access: "api_keys:read", personal: true } as const;
const writing = { access: "api_keys:write", personal: true } as const;
const admin = { access: "admin:organization" } as const;

export const apiKeyContract = {
  listKeys: operation({
    route: "GET /api/user/api-keys",
    summary: "List your API keys",
    ...reading,
    query: wholeList.extend(withUsage),
    response: z.array(Key),
  }),
  createKey: operation({
    route: "POST /api/user/api-keys",
    summary: "Create an API key",
    ...writing,
    ...create,
  }),
  getKey: operation({
    route: "GET /api/user/api-keys/{id}",
    summary: "Read one of your API keys",
    ...reading,
    params,
    response: Key,
  }),
  getKeyUsage: operation({
    route: "GET /api/user/api-keys/{id}/usage",
    summary: "Count the calls of one of your API keys",
    ...reading,
    params,
    ...usage,
  }),
  updateKey: operation({
    route: "PUT /api/user/api-keys/{id}",
    summary: "Change an API key",
    ...writing,
    ...update,
  }),
  deleteKey: operation({
    route: "DELETE /api/user/api-keys/{id}",
    summary: "Delete an API key",
    ...writing,
    params,
  }),
  regenerateKey: operation({
    route: "POST /api/user/api-keys/{id}/regenerate",
    summary: "Give an API key a new secret",
    ...writing,
    ...regenerate,
  }),

  listOrganizationKeys: operation({
    route: "GET /api/organization/api-keys",
    summary: "List every key of the organization",
    ...admin,
    description: "A search looks at the name, the prefix, the scopes and the owner's email.",
    query: z.strictObject({
      kind: field.unlessBlank(field.choice(["service", "member"])),
      expiry: field
        .unlessBlank(field.choice(["soon", "past", "never"]))
        .describe("`soon` is within seven days."),
      ...withUsage,
      ...searching,
    }),
    response: OrganizationKey,
    paged: true,
  }),
  createServiceKey: operation({
    route: "POST /api/organization/api-keys",
    summary: "Create a service key",
    description:
      "The organization owns it, so it outlives its creator. Its scopes alone decide what it may do.",
    ...admin,
    ...create,
  }),
  getAnyKeyUsage: operation({
    route: "GET /api/organization/api-keys/{id}/usage",
    summary: "Count the calls of any key of the organization",
    ...admin,
    params,
    ...usage,
  }),
  updateServiceKey: operation({
    route: "PUT /api/organization/api-keys/{id}",
    summary: "Change a service key",
    ...admin,
    ...update,
  }),
  revokeKey: operation({
    route: "DELETE /api/organization/api-keys/{id}",
    summary: "Revoke a service key or any member's key",
    ...admin,
    params,
  }),
  regenerateServiceKey: operation({
    route: "POST /api/organization/api-keys/{id}/regenerate",
    summary: "Give a service key a new secret",
    ...admin,
    ...regenerate,
  }),
};
