import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { jsonBytes } from "../../../runtime/collections.ts";
import { limits } from "../../../runtime/limits.ts";

const params = z.object({ key: field.line(200).meta({ example: "editor.theme" }) });

const Preference = z
  .object({
    key: field.shown("editor.theme"),
    value: z.unknown().meta({ example: "dark" }),
    updated_at: field.time,
  })
  .meta({ id: "Preference" });

const value = z
  .unknown()
  .refine((json) => json !== undefined, "This field is required. It takes any JSON value.")
  .refine(
    (json) => jsonBytes(json) <= limits.preferenceBytes,
    `Use at most ${limits.preferenceBytes / 1024} KiB.`,
  );

export const preferenceContract = {
  listPreferences: operation({
    route: "GET /api/user-preferences",
    summary: "Read all your preferences",
    access: "profile:read",
    personal: true,
    response: z.record(z.string(), z.unknown()).meta({ example: { "editor.theme": "dark" } }),
  }),
  getPreference: operation({
    route: "GET /api/user-preferences/{key}",
    summary: "Read one preference",
    access: "profile:read",
    personal: true,
    params,
    response: Preference,
  }),
  setPreference: operation({
    route: "PUT /api/user-preferences/{key}",
    summary: "Set one preference",
    access: "profile:write",
    personal: true,
    params,
    body: field.input({ value }, Preference),
    example: { value: "dark" },
    response: Preference,
    errors: ["limit_reached"],
  }),
  deletePreference: operation({
    route: "DELETE /api/user-preferences/{key}",
    summary: "Delete one preference",
    access: "profile:write",
    personal: true,
    params,
  }),
};
