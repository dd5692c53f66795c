import { z } from "zod";
import * as field from "../../../../http/fields.ts";
import { operation } from "../../../../http/operation.ts";

const backupCodes = z.array(field.shown("4821-9307-55")).describe("Shown once. Each works once.");

const proof = {
  password: field.password.describe("The password, or a reauth token."),
  code: field
    .unlessBlank(field.code)
    .describe("A TOTP or backup code. Only a reauth token from a passkey needs none."),
};

const passwordAndCode = {
  access: "profile:write",
  personal: true,
  anyRole: true,
  body: field.input(proof),
  example: { password: "the present passphrase", code: "482193" },
  errors: ["mfa_not_enabled", "wrong_password", "wrong_code", "too_many_attempts"],
} as const;

export const mfaContract = {
  getMfa: operation({
    route: "GET /api/user/mfa",
    summary: "Read your MFA state",
    access: "profile:read",
    personal: true,
    anyRole: true,
    beforeMfa: true,
    response: z.object({
      enabled: z.boolean(),
      methods: z.array(z.enum(["totp", "passkey"])),
      backup_codes_remaining: z.int().meta({ example: 10 }),
    }),
  }),
  startMfaEnrollment: operation({
    route: "POST /api/user/mfa/enable",
    summary: "Start enrolling an authenticator app",
    description:
      "Confirm it within ten minutes. Starting again voids the earlier enrolment. A member who has a passkey also sends `password` and `code`.",
    access: "profile:write",
    personal: true,
    anyRole: true,
    beforeMfa: true,
    body: field.input({
      method: field.choice(["totp"]).default("totp"),
      ...proof,
      password: proof.password.optional(),
    }),
    bodyOptional: true,
    example: { method: "totp" },
    response: z.object({
      method: z.literal("totp"),
      secret: field.shown("KZQW…"),
      otpauth_uri: field.shown("otpauth://totp/Gatehouse:admin%40example.com?secret=KZQW…"),
      enrollment_id: field.id("mfaenr"),
      expires_at: field.time,
    }),
    errors: ["mfa_already_enabled", "wrong_password", "wrong_code", "too_many_attempts"],
  }),
  confirmMfaEnrollment: operation({
    route: "POST /api/user/mfa/verify",
    summary: "Confirm an enrolment and turn MFA on",
    access: "profile:write",
    personal: true,
    anyRole: true,
    beforeMfa: true,
    body: field.input({ enrollment_id: field.id("mfaenr"), code: field.code }),
    example: { enrollment_id: "mfaenr_01kcw3x8t2q5m7v9b4n6r1hzje", code: "482193" },
    response: z.object({ enabled: z.boolean(), backup_codes: backupCodes }),
    errors: ["not_found", "wrong_code", "mfa_already_enabled", "too_many_attempts"],
  }),
  disableMfa: operation({
    route: "POST /api/user/mfa/disable",
    summary: "Turn MFA off",
    description: "Removes the authenticator app and every passkey.",
    ...passwordAndCode,
    body: field.input({
      ...proof,
      method: field.choice(["totp"]).optional().describe("Removes only the authenticator app."),
    }),
  }),
  replaceBackupCodes: operation({
    route: "POST /api/user/mfa/backup-codes",
    summary: "Replace your backup codes",
    response: z.object({ backup_codes: backupCodes }),
    ...passwordAndCode,
  }),
};
