import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";

export const Profile = z
  .object({
    id: field.id("usr"),
    email: field.shown("admin@example.com"),
    display_name: field.shown("Admin"),
    timezone: field.shown("Europe/Berlin"),
    locale: field.shown("en-US"),
    avatar_url: field.shown("https://accounts.example.com/avatars/usr_01kcw3x8t2q5m7v9b4n6r1hzje"),
    organization_id: field.id("org"),
    roles: z.array(field.shown("admin")),
    updated_at: field.time,
  })
  .meta({ id: "Profile" });

export const displayName: z.ZodString = field.line(200);

export const profileContract = {
  getProfile: operation({
    route: "GET /api/user/profile",
    summary: "Read your profile",
    access: "profile:read",
    personal: true,
    response: Profile,
  }),
  updateProfile: operation({
    route: "PUT /api/user/profile",
    summary: "Change your profile",
    description:
      "`null` returns the time zone to the organization's, the locale to en-US and the avatar to a generated one.",
    access: "profile:write",
    personal: true,
    body: field.input(
      {
        display_name: displayName.optional(),
        timezone: field.timeZone.nullish(),
        locale: field.locale.nullish(),
        avatar_url: field.link.nullish(),
      },
      Profile,
    ),
    example: { timezone: "Europe/Berlin" },
    response: Profile,
  }),
  changePassword: operation({
    route: "POST /api/user/password",
    summary: "Change your password",
    description: "Ends your other sign-ins. A reauth token can stand in for the current password.",
    access: "profile:write",
    personal: true,
    anyRole: true,
    body: field.input({ current_password: field.password, new_password: field.newPassword }),
    example: { current_password: "the present passphrase", new_password: "a new and longer passphrase" },
    errors: ["invalid_state", "wrong_password", "too_many_attempts"],
  }),
  getAvatar: operation({
    route: "GET /avatars/{id}",
    summary: "A generated avatar",
    description: "Drawn from the id alone, so it tells nothing about the account.",
    access: "public",
    params: field.byId("usr"),
    produces: ["image/svg+xml"],
  }),
};
