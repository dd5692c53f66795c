import { lte, or, sql } from "drizzle-orm";
import type { z } from "zod";
import { featureFlagsOf } from "../../../access/entitlements.ts";
import { readConnection } from "../../../core/require-sso.ts";
import { implement, type Route } from "../../../core/route.ts";
import { isOrganization, readOrganization } from "../../../core/rows.ts";
import { updateOrganization } from "../../../core/update-organization.ts";
import { Guard, type Step } from "../../../db/batch.ts";
import { type Organization, organizations, sessions } from "../../../db/schema.ts";
import { owned, some } from "../../../db/sql.ts";
import { stageReparking } from "../../../delivery/parked.ts";
import { fieldError } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { iso, MINUTE } from "../../../runtime/time.ts";
import { type Settings, settingsContract } from "./contract.ts";

const timeouts = ["idle_timeout_minutes", "absolute_timeout_minutes", "extend_on_activity"] as const;
const retention = ["run_logs_days", "audit_logs_days", "diagnostic_artifacts_days"] as const;

const NO_CONNECTION =
  "Single sign-on is required but no provider is connected, so only admins can sign in. Connect one at PUT /api/settings/sso, or turn require_sso off.";

export const settingsRoutes: Route[] = implement(settingsContract, {
  getSettings: async (call) => showSettings(call, await readOrganization(call)),

  async updateSettings(call) {
    const { data_residency, default_timezone, ...rest } = call.body;
    if (data_residency !== undefined && data_residency !== call.config.region) {
      const message = `This deployment keeps its data in "${call.config.region}", and cannot move it. Leave the field out.`;
      throw fieldError("data_residency", message);
    }
    const patch =
      default_timezone === undefined ? rest : { ...rest, default_timezone: default_timezone ?? "UTC" };
    const [before, connection] = await Promise.all([readOrganization(call), readConnection(call)]);
    const defaultZone = default_timezone === null ? "UTC" : (default_timezone ?? before.default_timezone);
    const sends =
      defaultZone === before.default_timezone ? [] : [await stageReparking(call, { defaultZone })];
    const updated = await updateOrganization(call, before, patch, { action: "settings.updated", sends });
    return {
      ...showSettings(call, updated),
      warnings: updated.require_sso && !connection ? [NO_CONNECTION] : [],
    };
  },

  async getAllSettings(call) {
    const organization = await readOrganization(call);
    return { ...showSettings(call, organization), feature_flags: featureFlagsOf(organization) };
  },

  getSessionTimeout: async (call) => show(await readOrganization(call), timeouts),

  async updateSessionTimeout(call) {
    const before = await readOrganization(call);
    const updated = await updateOrganization(call, before, call.body, {
      action: "session_timeout.updated",
      steps: [idleWithinAbsolute(call, { ...before, ...call.body }), ...retimeSessions(call, before)],
    });
    return show(updated, timeouts);
  },

  getLogRetention: async (call) => show(await readOrganization(call), retention),

  async updateLogRetention(call) {
    const patch = { ...call.body, next_purge_at: call.now };
    const change = { action: "log_retention.updated", after: call.body } as const;
    return show(await updateOrganization(call, await readOrganization(call), patch, change), retention);
  },
});

function show<Field extends keyof Organization>(organization: Organization, fields: readonly Field[]) {
  return { ...pick(organization, fields), updated_at: iso(organization.updated_at) };
}

function showSettings(ctx: Scoped, organization: Organization): z.output<typeof Settings> {
  return {
    ...show(organization, ["default_timezone", "require_sso", "require_mfa"]),
    data_residency: ctx.config.region,
  };
}

function idleWithinAbsolute(ctx: Scoped, wanted: Organization): Guard {
  const { idle_timeout_minutes: idle, absolute_timeout_minutes: absolute } = wanted;
  const message = `This (${idle}) cannot be longer than absolute_timeout_minutes (${absolute}). Change one of them.`;
  return new Guard(
    some(organizations, sql`${isOrganization(ctx)} and idle_timeout_minutes <= absolute_timeout_minutes`),
    () => fieldError("idle_timeout_minutes", message),
  );
}

/** Deletes the sign-ins that the old timeouts had ended, so that longer ones do not revive them. */
function retimeSessions(ctx: Scoped, old: Organization): Step[] {
  // Activity reaches D1 up to a minute late.
  const idleSince = old.extend_on_activity ? sql`last_active_at + ${MINUTE}` : sql`created_at`;
  const ended = or(
    lte(sessions.expires_at, ctx.now),
    lte(idleSince, ctx.now - old.idle_timeout_minutes * MINUTE),
  );
  const absolute = sql`(select absolute_timeout_minutes from organizations where ${isOrganization(ctx)})`;
  return [
    ctx.db.delete(sessions).where(owned(ctx, sessions, ended)),
    ctx.db
      .update(sessions)
      .set({ expires_at: sql`created_at + ${absolute} * ${MINUTE}` })
      .where(owned(ctx, sessions)),
  ];
}
