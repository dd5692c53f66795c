// Keeps a connection's certificates current, and warns before the last one ends.
import { inArray, lte } from "drizzle-orm";
import { ADMIN_ROLE } from "../../../access/scopes.ts";
import { catalog } from "../../../catalog.ts";
import type { Tenant } from "../../../core/actor.ts";
import { inOrganization } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { sameConnection } from "../../../core/require-sso.ts";
import { isActive, listsAny, readOrganization } from "../../../core/rows.ts";
import type { Step } from "../../../db/batch.ts";
import { write } from "../../../db/batch.ts";
import type { SsoConnection } from "../../../db/schema.ts";
import { ssoConnections, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import type { SamlProvider } from "../../../db/values.ts";
import { stageMail } from "../../../delivery/outbox.ts";
import { ApiError } from "../../../http/errors.ts";
import { sameJson } from "../../../runtime/collections.ts";
import type { Context, Scoped } from "../../../runtime/context.ts";
import { DAY, HOUR } from "../../../runtime/time.ts";
import type { SamlConnection } from "./connection.ts";
import { auditedProvider, isSaml } from "./connection.ts";
import { expiryWarning, withReading } from "./expiry.ts";

/** As many as a Worker can fetch at once. */
const CONNECTIONS_PER_RUN = 6;
const MOST_ADMINS_MAILED = 10;

export async function checkSamlConnections(outer: Context): Promise<void> {
  const next = outer.db
    .select({ id: ssoConnections.organization_id })
    .from(ssoConnections)
    .where(lte(ssoConnections.check_at, outer.now))
    .orderBy(ssoConnections.check_at)
    .limit(CONNECTIONS_PER_RUN);
  // Putting them off claims them, so that two runs do not warn twice.
  const due = await outer.db
    .update(ssoConnections)
    .set({ check_at: outer.now + HOUR })
    .where(inArray(ssoConnections.organization_id, next))
    .returning();
  const checks = due.filter(isSaml).map(async (connection) => {
    const ctx = { ...outer, organizationId: connection.organization_id };
    await warnOfExpiry(ctx, await refreshMetadata(ctx, connection));
  });
  for (const check of await Promise.allSettled(checks)) {
    // An ApiError means that the connection has just been changed or removed.
    if (check.status === "rejected" && !(check.reason instanceof ApiError)) throw check.reason;
  }
}

/** Reads the metadata again, where it has a URL. On a failure, what was read before stays in use. */
export async function refreshMetadata(ctx: Scoped, connection: SamlConnection): Promise<SamlConnection> {
  const { saml: before } = connection;
  const saml = before.metadata_url
    ? withReading(before, await reading(ctx, connection.issuer, before.metadata_url), ctx.now)
    : before;
  const steps = saving(ctx, connection, { saml, check_at: ctx.now + (saml.error ? HOUR : DAY) });
  if (sameJson(auditedProvider(before), auditedProvider(saml))) await write(ctx, steps);
  else
    await commit(asSystem(ctx), {
      action: "sso.metadata_refreshed",
      before: auditedProvider(before),
      after: auditedProvider(saml),
      steps,
    });
  return { ...connection, saml };
}

async function reading(ctx: Context, issuer: string, url: string): Promise<Partial<SamlProvider>> {
  const { fetchMetadata, MetadataFault } = await import("./metadata.ts");
  try {
    const { entityId, ...read } = await fetchMetadata(ctx, url);
    return entityId === issuer
      ? read
      : { error: "The metadata now names another entity ID. Have it read by hand if that is meant." };
  } catch (error) {
    if (error instanceof MetadataFault) return { error: error.message };
    throw error;
  }
}

async function warnOfExpiry(ctx: Scoped, connection: SamlConnection): Promise<void> {
  const warning = expiryWarning(connection.saml, ctx.now);
  if (!warning || warning.days === connection.saml.warned_days) return;
  const { name } = await readOrganization(ctx);
  const admins = await ctx.db
    .select({ email: users.email })
    .from(users)
    .where(owned(ctx, users, isActive, listsAny(users.roles, [ADMIN_ROLE])))
    .limit(MOST_ADMINS_MAILED);
  const title = `The single sign-on certificate of ${name} needs renewing`;
  const letter = {
    subject: title,
    heading: title,
    text: warning.text,
    action: { label: "Open single sign-on", url: `${ctx.config.publicUrl}/#/single-sign-on` },
    footer: `You get this mail as an admin of ${name} in ${catalog.product_name}.`,
  };
  await commit(asSystem(ctx), {
    action: "sso.expiry_announced",
    steps: saving(ctx, connection, { saml: { ...connection.saml, warned_days: warning.days } }),
    event: { name: "security.sso.certificate_expiring", title, data: { within_days: warning.days } },
    sends: await Promise.all(admins.map(({ email }) => stageMail(ctx, "notice", { to: email, letter }))),
  });
}

/** `updated_at` stays, so that sign-ins under way go on. */
function saving(ctx: Scoped, connection: SamlConnection, change: Partial<SsoConnection>): Step[] {
  return [
    sameConnection(ctx, connection),
    ctx.db.update(ssoConnections).set(change).where(owned(ctx, ssoConnections)),
  ];
}

function asSystem(ctx: Scoped): Tenant {
  return inOrganization(ctx, ctx.organizationId, { type: "system" });
}
