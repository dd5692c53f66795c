import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { Assertion } from "../credentials/passkey-fields.ts";

export const recoveryContract = {
  requestPasswordReset: operation({
    route: "POST /api/auth/password-reset",
    summary: "Ask for a password reset link",
    description:
      "The answer is the same whether or not the account exists. A link lasts an hour and works once.",
    access: "public",
    body: field.input({ email: field.email, organization: field.unlessBlank(field.slug) }),
    example: { email: "admin@example.com" },
    status: [202],
  }),
  mailOrganizations: operation({
    route: "POST /api/auth/organizations",
    summary: "Have the list of one's organizations mailed",
    description:
      "The answer is the same whether or not the email has an account. One mail goes out in ten minutes.",
    access: "public",
    body: field.input({ email: field.email }),
    example: { email: "admin@example.com" },
    status: [202],
  }),
  checkLink: operation({
    route: "POST /api/auth/link",
    summary: "See whether a mailed link still works",
    description: "For a link that resets a password, undoes MFA or confirms an email. It is not used up.",
    access: "public",
    readOnly: true,
    body: field.input({ token: field.token }),
    example: { token: "gate_reset_…" },
    errors: ["invalid_token", "ip_not_allowed", "organization_suspended"],
  }),
  resetPassword: operation({
    route: "POST /api/auth/password-reset/confirm",
    summary: "Set a new password with a reset token",
    description:
      "Needs a code or a passkey where MFA is on. Ends every sign-in of the account, and sets the cookie of a new one.",
    access: "public",
    body: field.input({
      token: field.token,
      new_password: field.newPassword,
      code: field.unlessBlank(field.code),
      passkey: Assertion.optional(),
    }),
    example: { token: "gate_reset_…", new_password: "a new and longer passphrase" },
    errors: [
      "invalid_token",
      "mfa_required",
      "wrong_code",
      "wrong_passkey",
      "ip_not_allowed",
      "organization_suspended",
      "too_many_attempts",
    ],
  }),
  undoMfaEnrollment: operation({
    route: "POST /api/auth/mfa/undo",
    summary: "Turn off MFA that an API key turned on",
    description:
      "The token is in the mail that announced the enrolment. It works once, for seven days or until the first sign-in with a code or a passkey.",
    access: "public",
    body: field.input({ token: field.token, password: field.password }),
    example: { token: "gate_undo_…", password: "the present passphrase" },
    errors: [
      "invalid_token",
      "wrong_password",
      "ip_not_allowed",
      "organization_suspended",
      "too_many_attempts",
    ],
  }),
};
