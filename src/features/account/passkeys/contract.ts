import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { Assertion, Attestation } from "../credentials/passkey-fields.ts";
import { IssuedToken } from "../sign-in/contract.ts";

export const ShownPasskey = z
  .object({
    id: field.id("pky"),
    name: field.shown("Work laptop"),
    created_at: field.time,
    last_used_at: field.time.nullable(),
  })
  .meta({ id: "Passkey" });

const credentials = z.array(
  z.object({
    type: z.literal("public-key"),
    id: field.shown("q1Xv…"),
    transports: z.array(field.shown("internal")),
  }),
);
const ceremony = { challenge: field.shown("MS5r…"), timeout: z.int().meta({ example: 300_000 }) };
const host = field.shown("accounts.example.com");
const required = z.literal("required");

const RequestOptions = z
  .object({ ...ceremony, rpId: host, userVerification: required, allowCredentials: credentials })
  .describe("For `navigator.credentials.get()`, as JSON. The challenge works once, for ten minutes.");

const CreationOptions = z
  .object({
    ...ceremony,
    rp: z.object({ id: host, name: field.shown("Acme") }),
    user: z.object({
      id: field.shown("dXNy…"),
      name: field.shown("admin@example.com (acme)"),
      displayName: field.shown("admin@example.com (acme)"),
    }),
    pubKeyCredParams: z.array(
      z.object({ type: z.literal("public-key"), alg: z.int().meta({ example: -7 }) }),
    ),
    authenticatorSelection: z.object({
      residentKey: required,
      requireResidentKey: z.boolean(),
      userVerification: required,
    }),
    excludeCredentials: credentials,
  })
  .describe("For `navigator.credentials.create()`, as JSON.");

const own = { access: "profile:write", personal: true, anyRole: true } as const;
const name = field.line(100);
const params = field.byId("pky");

const proof = {
  body: field.input({
    password: field.password.describe("The password, or a reauth token."),
    code: field
      .unlessBlank(field.code)
      .describe("A TOTP or backup code, where MFA is on. A reauth token from a passkey needs none."),
  }),
  example: { password: "the present passphrase", code: "482193" },
};
const proofErrors = ["wrong_password", "wrong_code", "too_many_attempts"] as const;

const credential = { id: "q1Xv", rawId: "q1Xv", type: "public-key" } as const;
const answer = {
  body: field.input({ passkey: Assertion }),
  example: {
    passkey: {
      ...credential,
      response: { clientDataJSON: "eyJ0", authenticatorData: "SZYN", signature: "MEUC" },
    },
  },
  response: IssuedToken,
};

export const passkeyContract = {
  listPasskeys: operation({
    route: "GET /api/user/passkeys",
    summary: "List your passkeys",
    ...own,
    access: "profile:read",
    response: z.array(ShownPasskey),
  }),
  getPasskey: operation({
    route: "GET /api/user/passkeys/{id}",
    summary: "Read one of your passkeys",
    ...own,
    access: "profile:read",
    params,
    response: ShownPasskey,
  }),
  startPasskey: operation({
    route: "POST /api/user/passkeys/options",
    summary: "Start adding a passkey",
    description: "Finish within ten minutes. Starting again voids the earlier challenge.",
    ...own,
    beforeMfa: true,
    ...proof,
    response: CreationOptions,
    errors: [...proofErrors, "limit_reached"],
  }),
  addPasskey: operation({
    route: "POST /api/user/passkeys",
    summary: "Finish adding a passkey",
    description: "Turns MFA on, if it was off.",
    ...own,
    beforeMfa: true,
    body: field.input({ name, passkey: Attestation }),
    example: {
      name: "Work laptop",
      passkey: { ...credential, response: { clientDataJSON: "eyJ0", attestationObject: "o2Nm" } },
    },
    status: [201],
    response: z.object({
      ...ShownPasskey.shape,
      backup_codes: z
        .array(field.shown("4821-9307-55"))
        .nullable()
        .describe("Shown once, with the passkey that turns MFA on. Each works once."),
    }),
    errors: ["wrong_passkey", "already_exists"],
  }),
  renamePasskey: operation({
    route: "PUT /api/user/passkeys/{id}",
    summary: "Rename a passkey",
    ...own,
    params,
    body: field.input({ name }, ShownPasskey),
    example: { name: "Old laptop" },
    response: ShownPasskey,
  }),
  removePasskey: operation({
    route: "POST /api/user/passkeys/{id}/remove",
    summary: "Remove a passkey",
    description: "Ends your other sign-ins that used it. Removing the last factor turns MFA off.",
    ...own,
    params,
    ...proof,
    errors: proofErrors,
  }),
  startPasskeySignIn: operation({
    route: "POST /api/auth/passkey/options",
    summary: "Get a challenge for signing in",
    description: "Its answer is a whole sign-in, or the second factor wherever signing in asks for a code.",
    access: "public",
    readOnly: true,
    body: field.input({
      ticket: field
        .unlessBlank(field.token)
        .describe("From a single sign-on. Lists that account's passkeys."),
    }),
    bodyOptional: true,
    example: {},
    response: RequestOptions,
  }),
  signInWithPasskey: operation({
    route: "POST /api/auth/passkey",
    summary: "Sign in with a passkey",
    description: "Returns a bearer token, and sets the same token as the console's cookie.",
    access: "public",
    ...answer,
    errors: ["invalid_passkey", "sso_required", "ip_not_allowed", "organization_suspended"],
  }),
  startPasskeyReauth: operation({
    route: "POST /api/auth/reauth/passkey/options",
    summary: "Get a challenge for confirming a change",
    ...own,
    readOnly: true,
    response: RequestOptions,
    errors: ["invalid_state"],
  }),
  reauthenticateWithPasskey: operation({
    route: "POST /api/auth/reauth/passkey",
    summary: "Trade a passkey's answer for a reauth token",
    description: "The token stands in for both the password and the code once, within five minutes.",
    ...own,
    ...answer,
    errors: ["wrong_passkey"],
  }),
};
