import { z } from "zod";
import { roleList } from "../../../access/fields.ts";
import { trialOutcomes } from "../../../db/values.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { Assertion } from "../../account/credentials/passkey-fields.ts";
import { IssuedToken } from "../../account/sign-in/contract.ts";

const protocols = ["oidc", "saml"] as const;

const Metadata = z.object({
  sign_in_url: field.shown("https://id.example.com/saml/sso"),
  certificates: z.array(
    z.object({ fingerprint: field.shown("3F:A0:…").describe("SHA-256."), expires_at: field.time }),
  ),
  read_at: field.time,
  error: field
    .shown("The URL answered 404…")
    .nullable()
    .describe("Why the latest reading failed. What was read before stays in use."),
  warning: field
    .shown("The provider's signing certificate ends on…")
    .nullable()
    .describe("Set from 30 days before the last certificate ends."),
});

export const Connection = z
  .object({
    protocol: z.enum(protocols),
    issuer: field.shown("https://id.example.com").describe("With SAML, the provider's entity ID."),
    client_id: field
      .shown("gatehouse")
      .describe("With SAML, our entity ID, which is also the URL of our metadata."),
    client_secret: field.shown("••••"),
    domains: z.array(field.shown("example.com")),
    default_roles: z.array(field.shown("viewer")),
    trust_email: z.boolean(),
    redirect_uri: field
      .shown("https://accounts.example.com/api/auth/sso/callback")
      .describe("With SAML, the ACS URL."),
    sign_in_url: field
      .shown("https://accounts.example.com/api/auth/sso/start?organization=org_…")
      .describe("For the provider's own tile."),
    metadata_url: field.shown("https://id.example.com/saml/metadata").nullable(),
    email_attribute: field.shown("mail").nullable(),
    metadata: Metadata.nullable().describe("What the SAML provider's metadata says."),
    proven: z
      .boolean()
      .describe("Whether anyone has signed in through it. Until then admins keep their passwords."),
    updated_at: field.time,
  })
  .meta({ id: "SsoConnection" });

const Trial = z
  .object({
    tested_at: field.time,
    outcome: z.enum(trialOutcomes).describe("What a real sign-in by this person would have done."),
    email: field.shown("admin@example.com").nullable(),
    reason: field.shown("email_unverified").nullable(),
    message: field.shown("The provider does not say that your email is verified…").nullable(),
    claims: z
      .record(z.string(), z.string())
      .meta({ description: "What arrived from the provider.", example: { email: "admin@example.com" } }),
  })
  .meta({ id: "SsoTest" });

const Redirect = z.object({
  url: field
    .shown("https://id.example.com/authorize?…")
    .describe("Send the browser that got the cookie here."),
});

export const ssoContract = {
  getSsoConnection: operation({
    route: "GET /api/settings/sso",
    summary: "Read the single sign-on connection",
    access: "settings:read",
    response: Connection.nullable(),
  }),
  configureSso: operation({
    route: "PUT /api/settings/sso",
    summary: "Create or change the connection",
    description:
      "OpenID Connect takes `issuer`, `client_id` and `client_secret`. SAML takes `metadata_url` or `metadata_xml`. The discovery document or the metadata is checked first. Another provider or client ends every sign-in through the connection. Where the plan has lost `sso`, the connection can only be narrowed, or given a new secret or certificate.",
    access: "admin:organization",
    body: field.input(
      {
        protocol: z.enum(protocols).optional().describe("By default it follows from the other fields."),
        issuer: field.line(2000).optional(),
        client_id: field.line(500).optional(),
        client_secret: field.line(1000).optional(),
        metadata_url: field.link.nullish().describe("Read now, and then every day. Null stops that."),
        metadata_xml: z.string().min(1).optional().describe("The text of the metadata's file."),
        email_attribute: field
          .line(300)
          .nullish()
          .describe("The SAML attribute that holds the email, where it has no usual name, or `NameID`."),
        domains: field
          .list(field.domain, 0, 100)
          .nullish()
          .describe("Emails at these become members at first sign-in."),
        default_roles: roleList
          .or(z.array(z.string()).max(0))
          .nullish()
          .describe("The roles of those members."),
        trust_email: field.boolean
          .nullish()
          .describe(
            "Emails at `domains` link without `email_verified`. Refused for an issuer that serves everyone.",
          ),
      },
      Connection,
    ),
    example: { issuer: "https://id.example.com", client_id: "gatehouse", client_secret: "from the provider" },
    response: Connection,
    errors: ["feature_not_in_plan"],
  }),
  removeSso: operation({
    route: "DELETE /api/settings/sso",
    summary: "Remove the connection",
    description:
      "Ends every sign-in through it. Admins can use their passwords again, even while `require_sso` is on.",
    access: "admin:organization",
    errors: ["not_found"],
  }),
  startSso: operation({
    route: "POST /api/auth/sso/start",
    summary: "Start a sign-in at the organization's identity provider",
    access: "public",
    readOnly: true,
    body: field.input({
      organization: field.unlessBlank(field.slug),
      email: field
        .unlessBlank(field.email)
        .describe("Enough by itself, at a domain that an organization has proved."),
    }),
    example: { organization: "acme" },
    response: Redirect,
    errors: ["invalid_state", "not_found", "sso_failed"],
  }),
  startSsoFromTile: operation({
    route: "GET /api/auth/sso/start",
    summary: "Where a provider's own tile sends the browser",
    description:
      "Takes `?organization=<slug or id>`, and leads to its provider. Other parameters, such as `iss`, are ignored.",
    access: "public",
    status: [302],
    produces: [],
    errors: ["not_found", "sso_failed", "rate_limited"],
  }),
  startSsoTest: operation({
    route: "POST /api/settings/sso/test",
    summary: "Start a test sign-in",
    description: "It signs nobody in and links nobody. The callback ends at `/#/single-sign-on`.",
    access: "admin:organization",
    personal: true,
    readOnly: true,
    response: Redirect,
    errors: ["invalid_state", "not_found", "sso_failed"],
  }),
  getSsoTest: operation({
    route: "GET /api/settings/sso/test",
    summary: "Read the report of the last test sign-in",
    description: "Null if there has been none since the connection was saved.",
    access: "admin:organization",
    response: Trial.nullable(),
  }),
  startSsoReauth: operation({
    route: "POST /api/auth/sso/reauth",
    beforeMfa: true,
    summary: "Get a reauth token from the identity provider",
    description:
      "For a member without a password. The callback ends at `/#/security?reauth=<token>`. Where the provider does not say that it asked for credentials, that link is mailed instead.",
    access: "profile:write",
    personal: true,
    anyRole: true,
    readOnly: true,
    response: Redirect,
    // Earlier releases answer the last one, and clients that name it still have to compile.
    errors: ["invalid_state", "not_found", "sso_failed", "mfa_enrollment_required"],
  }),
  finishSso: operation({
    route: "GET /api/auth/sso/callback",
    summary: "Where the identity provider sends the browser back",
    description:
      "Sets the sign-in cookie and leads to the console, or to `/#/sign-in?ticket=<token>` where a code is still needed. A browser is led to `/#/sign-in?error=<code>&reason=<reason>` on failure.",
    access: "public",
    status: [302],
    produces: [],
    errors: ["sso_failed", "not_a_member", "limit_reached", "ip_not_allowed", "organization_suspended"],
  }),
  completeSso: operation({
    route: "POST /api/auth/sso/code",
    summary: "Finish a single sign-on with an MFA code or a passkey",
    access: "public",
    body: field.input({ ticket: field.token, code: field.code.optional(), passkey: Assertion.optional() }),
    example: { ticket: "gate_sso_…", code: "482193" },
    response: IssuedToken,
    errors: [
      "invalid_token",
      "wrong_code",
      "wrong_passkey",
      "ip_not_allowed",
      "organization_suspended",
      "too_many_attempts",
    ],
  }),
};
