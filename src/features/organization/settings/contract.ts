import { z } from "zod";
import { mfaRequirements } from "../../../db/values.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";

export const Settings = z
  .object({
    default_timezone: field.shown("UTC"),
    require_sso: z.boolean().meta({ example: false }),
    require_mfa: z.enum(mfaRequirements),
    data_residency: field.shown("us"),
    updated_at: field.time,
  })
  .meta({ id: "Settings" });

const SessionTimeout = z
  .object({
    idle_timeout_minutes: z.int().meta({ example: 60 }),
    absolute_timeout_minutes: z.int().meta({ example: 1440 }),
    extend_on_activity: z.boolean(),
    updated_at: field.time,
  })
  .meta({ id: "SessionTimeout" });

const LogRetention = z
  .object({
    run_logs_days: z.int().meta({ example: 30 }),
    audit_logs_days: z.int().meta({ example: 365 }),
    diagnostic_artifacts_days: z.int().meta({ example: 7 }),
    updated_at: field.time,
  })
  .meta({ id: "LogRetention" });

const AllSettings = Settings.extend({
  feature_flags: z.record(z.string(), z.boolean()).meta({ example: { sso: true } }),
});

const SavedSettings = Settings.extend({ warnings: z.array(z.string()).meta({ example: [] }) });

const minutes = field.integer(1, 365 * 24 * 60).optional();
const days = field.integer(1, 3650).optional();

const mfaRequirement = field.preprocessed(
  (value) => (typeof value === "boolean" ? (value ? "everyone" : "off") : value),
  field.choice(mfaRequirements),
);

export const settingsContract = {
  getSettings: operation({
    route: "GET /api/settings",
    summary: "Read the organization's settings",
    access: "settings:read",
    response: Settings,
  }),
  updateSettings: operation({
    route: "POST /api/settings",
    summary: "Change the organization's settings",
    description: "`require_sso` and `require_mfa` apply to sign-ins that are already open too.",
    access: "settings:write",
    body: field.input(
      {
        default_timezone: field.timeZone.nullish().describe("Null returns it to UTC."),
        require_sso: field.boolean.optional(),
        require_mfa: mfaRequirement.optional(),
        data_residency: field
          .line(40)
          .toLowerCase()
          .optional()
          .describe("Only the deployment's own region is accepted."),
      },
      AllSettings.extend(SavedSettings.shape),
    ),
    example: { default_timezone: "Europe/Berlin" },
    response: SavedSettings,
  }),
  getAllSettings: operation({
    route: "GET /api/settings/all",
    summary: "Read the settings with the feature flags",
    access: "settings:read",
    response: AllSettings,
  }),
  getSessionTimeout: operation({
    route: "GET /api/session-timeout",
    summary: "Read the sign-in timeouts",
    access: "settings:read",
    response: SessionTimeout,
  }),
  updateSessionTimeout: operation({
    route: "PUT /api/session-timeout",
    summary: "Change the sign-in timeouts",
    description: "They apply to sign-ins that are already open too, and never to API keys.",
    access: "settings:write",
    body: field.input(
      {
        idle_timeout_minutes: minutes,
        absolute_timeout_minutes: minutes,
        extend_on_activity: field.boolean.optional(),
      },
      SessionTimeout,
    ),
    example: { idle_timeout_minutes: 45 },
    response: SessionTimeout,
  }),
  getLogRetention: operation({
    route: "GET /api/settings/log-retention",
    summary: "Read how long logs are kept",
    access: "settings:read",
    response: LogRetention,
  }),
  updateLogRetention: operation({
    route: "PUT /api/settings/log-retention",
    summary: "Change how long logs are kept",
    access: "settings:write",
    body: field.input(
      {
        run_logs_days: days.describe("Events and finished deliveries."),
        audit_logs_days: days,
        diagnostic_artifacts_days: days.describe("The targets and response excerpts of delivery attempts."),
      },
      LogRetention,
    ),
    example: { run_logs_days: 90 },
    response: LogRetention,
  }),
};
