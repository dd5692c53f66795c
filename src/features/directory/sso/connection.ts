import { eq } from "drizzle-orm";
import type { z } from "zod";
import { scopesOfRoles } from "../../../access/scopes.ts";
import { commit } from "../../../core/commit.ts";
import { enforcingSso, hasSso, readConnection, sameConnection } from "../../../core/require-sso.ts";
import type { Authorized, Call } from "../../../core/route.ts";
import { isOrganization } from "../../../core/rows.ts";
import { Guard, type Step } from "../../../db/batch.ts";
import { organizations, type SsoConnection, ssoConnections, tickets } from "../../../db/schema.ts";
import { none, owned } from "../../../db/sql.ts";
import { ApiError, fieldError } from "../../../http/errors.ts";
import { MASK } from "../../../http/mask.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { unlinkIdentities } from "../../account/credentials/identity.ts";
import { oidcSettings } from "../oidc/settings.ts";
import { voidAnswers } from "../saml/answers.ts";
import { auditedProvider, isSaml } from "../saml/connection.ts";
import { samlSettings } from "../saml/settings.ts";
import type { Connection, ssoContract } from "./contract.ts";
import { showConnection } from "./view.ts";

type Body = Call<typeof ssoContract.configureSso>["body"];

function audited(connection: SsoConnection): object {
  const shared = pick(connection, ["issuer", "domains", "default_roles"]);
  return {
    ...shared,
    ...(connection.saml ? auditedProvider(connection.saml) : pick(connection, ["client_id", "trust_email"])),
  };
}

export function noConnection(): never {
  throw new ApiError(
    "not_found",
    "This organization has no single sign-on. Check its slug, or use a password.",
  );
}

export async function configureSso(
  call: Call<typeof ssoContract.configureSso>,
): Promise<z.output<typeof Connection>> {
  const before = await readConnection(call);
  const wanted = {
    ...call.body,
    client_secret: call.body.client_secret === MASK ? undefined : call.body.client_secret,
  };
  const speaksSaml = protocolOf(before, wanted) === "saml";
  const same = before && isSaml(before) === speaksSaml ? before : undefined;
  const isInPlan = hasSso(call.policy);
  if (!isInPlan) requireNoWider(same, wanted);
  const { domains, default_roles } = { ...before, ...wanted };
  if (domains?.length && !default_roles?.length) {
    throw fieldError("default_roles", "Name the roles that members get when they join from a listed domain.");
  }

  const { isRekeyed, ...settings } = speaksSaml
    ? await samlSettings(call, same, wanted)
    : await oidcSettings(call, same, isInPlan ? wanted : { ...wanted, issuer: undefined });
  const isAnotherClient = !same || settings.issuer !== same.issuer || settings.client_id !== same.client_id;
  if (isAnotherClient && !isInPlan)
    throw noLongerInPlan(wanted.metadata_xml ? "metadata_xml" : "metadata_url");
  const isUntried = isAnotherClient || isRekeyed;
  const connection: SsoConnection = {
    organization_id: call.organizationId,
    ...settings,
    domains: domains ?? [],
    default_roles: default_roles ?? [],
    client_auth: null,
    last_trial: null,
    created_at: before?.created_at ?? call.now,
    updated_at: Math.max(call.now, (before?.updated_at ?? 0) + 1),
  };
  await commit(call, {
    action: "sso.configured",
    before: before && audited(before),
    after: { ...audited(connection), client_secret: wanted.client_secret && "(replaced)" },
    steps: [
      before
        ? sameConnection(call, before)
        : new Guard(
            none(ssoConnections, owned(call, ssoConnections)),
            () => new ApiError("concurrent_change"),
          ),
      call.db
        .insert(ssoConnections)
        .values(connection)
        .onConflictDoUpdate({ target: ssoConnections.organization_id, set: connection }),
      ...(isUntried ? markUnproven(call) : []),
      ...(isAnotherClient ? unlinkIdentities(call) : []),
    ],
    touches: { policy: true },
  });
  return showConnection(call, connection, { proven: call.policy.sso_proven && !isUntried });
}

/** Where the request does not name it, its fields tell. */
function protocolOf(before: SsoConnection | undefined, wanted: Body): Body["protocol"] {
  if (wanted.protocol) return wanted.protocol;
  if (wanted.metadata_url || wanted.metadata_xml) return "saml";
  return before?.saml && !wanted.client_secret ? "saml" : "oidc";
}

/** Without the plan's feature a connection can still be narrowed, and given a new secret to keep it working. */
function requireNoWider(before: SsoConnection | undefined, wanted: Body): void {
  if (!before) throw new ApiError("feature_not_in_plan");
  const granted = scopesOfRoles(before.default_roles);
  const widened = {
    issuer: !before.saml && wanted.issuer && URL.parse(wanted.issuer)?.href !== new URL(before.issuer).href,
    client_id: !before.saml && wanted.client_id && wanted.client_id !== before.client_id,
    trust_email: wanted.trust_email && !before.trust_email,
    domains: wanted.domains?.some((domain) => !before.domains.includes(domain)),
    default_roles: scopesOfRoles(wanted.default_roles ?? []).some((scope) => !granted.includes(scope)),
  };
  const [field] = Object.entries(widened).find(([, isWider]) => isWider) ?? [];
  if (field) throw noLongerInPlan(field);
}

function noLongerInPlan(field: string): ApiError {
  const message =
    "The plan no longer includes sso. You can remove domains, lower roles and replace the secret or the certificates.";
  return fieldError(field, message, "feature_not_in_plan");
}

export async function removeSso(call: Authorized): Promise<void> {
  const before = (await readConnection(call)) ?? noConnection();
  await commit(call, {
    action: "sso.removed",
    before: audited(before),
    steps: [
      sameConnection(call, before),
      call.db.delete(ssoConnections).where(owned(call, ssoConnections)),
      ...markUnproven(call),
      ...unlinkIdentities(call),
    ],
    touches: { policy: true },
  });
}

/** Gives admins their passwords back until the connection has worked again, and voids sign-ins in progress. */
function markUnproven(ctx: Scoped): Step[] {
  return [
    ...enforcingSso(ctx, ctx.db.update(organizations).set({ sso_proven: false }).where(isOrganization(ctx))),
    ctx.db.delete(tickets).where(owned(ctx, tickets, eq(tickets.kind, "sso"))),
    voidAnswers(ctx),
  ];
}
