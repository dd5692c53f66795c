import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { displayName } from "../../account/profile/contract.ts";
import { IssuedToken } from "../../account/sign-in/contract.ts";
import { OrganizationSummary, organizationName } from "../../organization/entitlements/contract.ts";

const token = field.line(2000);

export const signUpContract = {
  requestSignUp: operation({
    route: "POST /api/auth/sign-up",
    summary: "Ask for a link with which to make an organization",
    description:
      "Only where `sign_up` is configured. The answer and the mail are the same whether or not the email has an account.",
    access: "public",
    body: field.input({ email: field.email }),
    example: { email: "founder@example.com" },
    status: [202],
    errors: ["not_found", "too_many_attempts"],
  }),
  checkSignUp: operation({
    route: "POST /api/auth/sign-up/check",
    summary: "See whether a sign-up link still works",
    access: "public",
    readOnly: true,
    body: field.input({ token }),
    example: { token: "gate_signup_…" },
    errors: ["not_found", "invalid_token"],
  }),
  completeSignUp: operation({
    route: "POST /api/auth/sign-up/confirm",
    summary: "Make the organization, with a token from the sign-up mail",
    description: "Whoever had the mail becomes its admin, and is signed in.",
    access: "public",
    body: field.input({
      token,
      organization_name: organizationName,
      slug: field.unlessBlank(field.slug).describe("By default made from the name."),
      display_name: displayName.optional(),
      password: field.newPassword,
    }),
    example: { token: "gate_signup_…", organization_name: "Acme", password: "a long enough passphrase" },
    status: [201],
    response: IssuedToken.extend({ organization: OrganizationSummary }),
    errors: ["not_found", "invalid_token", "already_exists"],
  }),
};
