import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { featureLimits, features } from "../../organization/entitlements/contract.ts";

export const Grant = z
  .object({
    organization_id: field.id("org"),
    user_id: field.id("usr").nullable().describe("Null for a service key."),
    key_id: field.id("key").nullable().describe("Null for a sign-in."),
    roles: z.array(field.shown("pipeline_editor")),
    scopes: z
      .array(field.shown("pipelines:run"))
      .describe("What both the credential and its owner's roles allow."),
    features,
    limits: featureLimits,
  })
  .meta({ id: "Grant" });

/**
 * Repeated, or separated by commas or spaces. Any name is taken, since one that nobody holds is refused anyway.
 * A blank is not: it would turn a caller's unset variable into no requirement.
 */
function names(name: z.ZodString): field.Field<string[]> {
  const split = (item: unknown) => (typeof item === "string" ? item.trim().split(/[\s,]+/) : [item]);
  return field.preprocessed((value) => [value].flat().flatMap(split), z.array(name).max(100));
}

const scopeNames = names(field.line(100).toLowerCase());
const featureNames = names(field.line(100));

const fresh = field.boolean.optional().describe("Admit on D1's word alone, never on the lease.");

const background = field.boolean
  .optional()
  .describe(
    "The request is not the user's own doing, so it keeps no sign-in alive. So does `X-Gatehouse-Background`.",
  );

export const VerifyQuery = z.strictObject({
  scope: scopeNames.optional(),
  feature: featureNames.optional(),
  fresh,
  background,
});

export const VerifyRequest = field.input({
  token: z.string().trim().max(2000),
  ip: z
    .string()
    .trim()
    .max(100)
    .nullish()
    .describe("The end user's address. Without one, an allowlist refuses."),
  scopes: scopeNames.nullish(),
  features: featureNames.nullish(),
  fresh,
  background,
});

export const Verdict = z.discriminatedUnion("valid", [
  Grant.extend({ valid: z.literal(true) }),
  z.object({
    valid: z.literal(false),
    code: z.string(),
    status: z.int(),
    message: z.string(),
    retry_after: z.int().optional().describe("With the status 429: the seconds to pass on as Retry-After."),
  }),
]);

/** Both are served by http.ts, which skips the general request path. */
export const verifyContract = {
  verifyOwn: operation({
    route: "GET /api/auth/verify",
    summary: "Check your own credential, address and scopes",
    description:
      "Suits nginx's `auth_request`. A proxy that sends the service token as `X-Gatehouse-Service-Token` names the end user's address in `X-Gatehouse-Client-IP`, and gets the ids back as `X-Gatehouse-*` headers. Limited only by a key's tier.",
    access: "credential",
    query: VerifyQuery,
    response: Grant,
    errors: ["insufficient_scope", "insufficient_role", "feature_not_in_plan", "rate_limited"],
  }),
  verifyAnother: operation({
    route: "POST /api/auth/verify",
    summary: "Check a credential that the product's backend received",
    description:
      "A refusal is a 200 with `valid: false`, and the status and message to pass on. Limited only by a key's tier.",
    access: "service",
    readOnly: true,
    body: VerifyRequest,
    example: { token: "plnx_live_x7Qe…", ip: "203.0.113.7", scopes: ["pipelines:run"] },
    response: Verdict,
  }),
};
