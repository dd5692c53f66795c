import { eq } from "drizzle-orm";
import type { z } from "zod";
import { scopesOfRoles } from "../../../access/scopes.ts";
import { commit } from "../../../core/commit.ts";
import { enforcingSso, hasSso, readConnection, sameConnection } from "../../../core/require-sso.ts";
import type { Authorized, Call } from "../../../core/route.ts";
import { isOrganization } from "../../../core/rows.ts";
import { seal } from "../../../crypto/seal.ts";
import { Guard, type Step } from "../../../db/batch.ts";
import { organizations, type SsoConnection, ssoConnections, tickets } from "../../../db/schema.ts";
import { none, owned } from "../../../db/sql.ts";
import { ApiError, fieldError } from "../../../http/errors.ts";
import { MASK } from "../../../http/mask.ts";
import { targetFault } from "../../../http/targets.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";
import { unlinkIdentities } from "../../account/credentials/identity.ts";
import { isEntra, servesEveryone } from "../oidc/issuers.ts";
import { issuerAt } from "../oidc/provider.ts";
import { clientSecretOwner, redirectUri } from "../oidc/relying-party.ts";
import type { Connection, ssoContract } from "./contract.ts";

const auditedFields = ["issuer", "client_id", "domains", "default_roles", "trust_email"] as const;

export function noConnection(): never {
  throw new ApiError(
    "not_found",
    "This organization has no single sign-on. Check its slug, or use a password.",
  );
}

export function showConnection(
  ctx: Scoped,
  connection: SsoConnection,
  { proven }: { proven: boolean },
): z.output<typeof Connection> {
  return {
    ...pick(connection, auditedFields),
    client_secret: MASK,
    redirect_uri: redirectUri(ctx),
    sign_in_url: `${ctx.config.publicUrl}/api/auth/sso/start?organization=${ctx.organizationId}`,
    proven,
    updated_at: iso(connection.updated_at),
  };
}

export async function configureSso(
  call: Call<typeof ssoContract.configureSso>,
): Promise<z.output<typeof Connection>> {
  const before = await readConnection(call);
  const isInPlan = hasSso(call.policy);
  if (!isInPlan) requireNoWider(before, call.body);
  const { issuer, client_id, client_secret, domains, default_roles, trust_email } = {
    ...before,
    ...call.body,
  };
  const newSecret = call.body.client_secret === MASK ? undefined : call.body.client_secret;
  if (!issuer || !client_id || !client_secret || !(newSecret ?? before)) {
    const missing = !issuer ? "issuer" : !client_id ? "client_id" : "client_secret";
    throw fieldError(missing, "A new connection needs issuer, client_id and client_secret.");
  }
  if (domains?.length && !default_roles?.length) {
    throw fieldError("default_roles", "Name the roles that members get when they join from a listed domain.");
  }

  if (trust_email && servesEveryone(issuer)) throw neverTrusted();

  const connection: SsoConnection = {
    organization_id: call.organizationId,
    issuer: call.body.issuer && isInPlan ? await confirmedIssuer(call, issuer) : (before?.issuer ?? issuer),
    client_id,
    client_secret: newSecret
      ? await seal(call.config.keyring, clientSecretOwner(call.organizationId), newSecret)
      : (before?.client_secret ?? ""),
    domains: domains ?? [],
    default_roles: default_roles ?? [],
    trust_email: trust_email ?? false,
    client_auth: null,
    last_trial: null,
    saml: null,
    check_at: null,
    created_at: before?.created_at ?? call.now,
    updated_at: Math.max(call.now, (before?.updated_at ?? 0) + 1),
  };
  if (trust_email && servesEveryone(connection.issuer)) throw neverTrusted();
  if (before && connection.issuer !== before.issuer && !newSecret) {
    // Otherwise the stored secret could be read by pointing the connection at a server of one's own.
    throw fieldError("client_secret", "Another issuer needs its own client secret. Send it too.");
  }
  const isAnotherClient = connection.issuer !== before?.issuer || client_id !== before.client_id;
  const isUntried = isAnotherClient || !!newSecret;
  await commit(call, {
    action: "sso.configured",
    before: before && pick(before, auditedFields),
    after: { ...pick(connection, auditedFields), client_secret: newSecret && "(replaced)" },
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

function neverTrusted(): ApiError {
  return fieldError(
    "trust_email",
    "Anyone can get an account at this issuer, so its emails count only where it has verified them. Turn this off.",
  );
}

/** Without the plan's feature a connection can still be narrowed, and given a new secret to keep it working. */
function requireNoWider(
  before: SsoConnection | undefined,
  wanted: Call<typeof ssoContract.configureSso>["body"],
): void {
  if (!before) throw new ApiError("feature_not_in_plan");
  const granted = scopesOfRoles(before.default_roles);
  const widened = {
    issuer: wanted.issuer && wanted.issuer !== new URL(before.issuer).href,
    client_id: wanted.client_id && wanted.client_id !== before.client_id,
    trust_email: wanted.trust_email && !before.trust_email,
    domains: wanted.domains?.some((domain) => !before.domains.includes(domain)),
    default_roles: scopesOfRoles(wanted.default_roles ?? []).some((scope) => !granted.includes(scope)),
  };
  const [field] = Object.entries(widened).find(([, isWider]) => isWider) ?? [];
  if (!field) return;
  const message =
    "The plan no longer includes sso. You can remove domains, lower roles and replace the secret.";
  throw fieldError(field, message, "feature_not_in_plan");
}

export async function removeSso(call: Authorized): Promise<void> {
  const before = (await readConnection(call)) ?? noConnection();
  await commit(call, {
    action: "sso.removed",
    before: pick(before, auditedFields),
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
  ];
}

/** The issuer as the provider itself spells it. The discovery URL is taken for it too. */
async function confirmedIssuer(ctx: Scoped, typed: string): Promise<string> {
  const fault = targetFault(typed, ctx.config);
  if (fault) throw fieldError("issuer", fault);
  const issuer = typed.replace(/\/\.well-known\/openid-configuration\/?$/, "");
  if (isEntra(issuer) && servesEveryone(issuer))
    throw fieldError(
      "issuer",
      "This address serves every tenant. Use your own: https://login.microsoftonline.com/<tenant ID>/v2.0.",
    );
  return issuerAt(ctx, issuer).catch(() => {
    throw fieldError(
      "issuer",
      "No usable OpenID configuration was found. Check that /.well-known/openid-configuration under this URL names it as issuer, with public https endpoints.",
    );
  });
}
