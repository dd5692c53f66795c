import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";

export const emailContract = {
  requestEmailChange: operation({
    route: "POST /api/user/email",
    summary: "Ask to change your email",
    description: "Nothing changes until the link that goes to the new address is opened. It lasts an hour.",
    access: "profile:write",
    personal: true,
    body: field.input({
      new_email: field.email,
      password: field.password.describe("The password, or a reauth token."),
    }),
    example: { new_email: "new@example.com", password: "the present passphrase" },
    status: [202],
    errors: ["wrong_password", "too_many_attempts", "already_exists", "limit_reached"],
  }),
  confirmEmailChange: operation({
    route: "POST /api/auth/email/confirm",
    summary: "Confirm a new email with the token that was mailed to it",
    description: "The old address is told.",
    access: "public",
    body: field.input({ token: field.token }),
    example: { token: "gate_email_…" },
    response: z.object({ email: field.shown("new@example.com") }),
    errors: ["invalid_token", "already_exists", "ip_not_allowed", "organization_suspended"],
  }),
};
