import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { Assertion } from "../credentials/passkey-fields.ts";
import { Profile } from "../profile/contract.ts";

export const IssuedToken = z
  .object({ token: field.shown("gate_…"), expires_at: field.time })
  .meta({ id: "IssuedToken" });

export const Session = z
  .object({
    id: field.id("ses"),
    method: z.enum(["password", "sso", "passkey"]),
    ip: field.shown("203.0.113.7").nullable(),
    user_agent: field.shown("curl/8.5.0").nullable(),
    current: z.boolean(),
    created_at: field.time,
    last_active_at: field.time,
    expires_at: field.time.describe("When it ends if nothing more happens."),
  })
  .meta({ id: "Session" });

const HeldSignIn = z
  .object({
    user_id: field.id("usr"),
    email: field.shown("admin@example.com"),
    organization: z.object({ id: field.id("org"), name: field.shown("Acme"), slug: field.shown("acme") }),
    current: z.boolean(),
  })
  .meta({ id: "HeldSignIn" });

export const signInContract = {
  login: operation({
    route: "POST /api/auth/login",
    summary: "Sign in",
    description:
      "Returns a bearer token, and sets the same token as the console's cookie. `organization_required` lists the organizations in `details[0].choices`.",
    access: "public",
    body: field.input({
      email: field.email,
      password: field.password,
      code: field.unlessBlank(field.code).describe("A TOTP or backup code, where MFA is on."),
      passkey: Assertion.optional().describe("A passkey's answer, in place of the code."),
      organization: field.unlessBlank(field.slug).describe("Needed where the email has several accounts."),
    }),
    example: { email: "admin@example.com", password: "the present passphrase" },
    response: IssuedToken,
    errors: [
      "invalid_login",
      "mfa_required",
      "invalid_mfa_code",
      "invalid_passkey",
      "sso_required",
      "ip_not_allowed",
      "organization_suspended",
      "organization_required",
      "too_many_attempts",
    ],
  }),
  logout: operation({
    route: "POST /api/auth/logout",
    summary: "Sign out",
    description:
      "Ends the sign-in, and the access tokens that it made for apps. One of those can be sent in its place.",
    access: "credential",
    personal: true,
    beforeMfa: true,
    errors: ["invalid_state"],
  }),
  reauthenticate: operation({
    route: "POST /api/auth/reauth",
    summary: "Trade your password for a reauth token",
    description:
      "The token stands in for the password once, within five minutes. A code is checked if it is sent.",
    access: "profile:write",
    personal: true,
    anyRole: true,
    body: field.input({ password: field.password, code: field.unlessBlank(field.code) }),
    example: { password: "the present passphrase" },
    response: IssuedToken,
    errors: ["wrong_password", "wrong_code", "too_many_attempts"],
  }),
  hasCookie: operation({
    route: "GET /api/auth/cookie",
    summary: "Whether this browser holds a sign-in cookie",
    description: "Scripts cannot see the cookie. This does not say that the sign-in is still valid.",
    access: "public",
    response: z.object({ present: z.boolean() }),
  }),
  listHeldSignIns: operation({
    route: "GET /api/auth/sign-ins",
    summary: "List the sign-ins that this browser holds",
    description: "One for each account, from its cookies.",
    access: "public",
    response: z.array(HeldSignIn),
  }),
  switchSignIn: operation({
    route: "POST /api/auth/switch",
    summary: "Switch to another sign-in that this browser holds",
    access: "public",
    readOnly: true,
    body: field.input({ user_id: field.id("usr") }),
    example: { user_id: "usr_01kcw3x8t2q5m7v9b4n6r1hzje" },
    response: HeldSignIn,
    errors: ["not_found"],
  }),
  getCaller: operation({
    route: "GET /api/auth/me",
    summary: "Who you are and what you may do",
    access: "credential",
    personal: true,
    beforeMfa: true,
    response: z.object({
      user: Profile.nullable().describe("Null for a key without `profile:read`."),
      organization: z.object({ id: field.id("org"), name: field.shown("Acme"), slug: field.shown("acme") }),
      scopes: z.array(field.shown("profile:read")),
      ip: field.shown("203.0.113.7").nullable(),
      has_password: z.boolean(),
      has_sso: z.boolean(),
      has_passkey: z.boolean(),
      mfa_enrollment_required: z.boolean().meta({ example: false }),
    }),
  }),
  listSessions: operation({
    route: "GET /api/user/sessions",
    summary: "List your open sign-ins",
    access: "profile:read",
    personal: true,
    anyRole: true,
    response: z.array(Session),
  }),
  endOtherSessions: operation({
    route: "DELETE /api/user/sessions",
    summary: "End all your other sign-ins",
    access: "profile:write",
    personal: true,
    anyRole: true,
  }),
  endSession: operation({
    route: "DELETE /api/user/sessions/{id}",
    summary: "End one of your sign-ins",
    access: "profile:write",
    personal: true,
    anyRole: true,
    params: field.byId("ses"),
  }),
};
