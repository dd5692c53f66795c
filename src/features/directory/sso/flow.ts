// A sign-in's round trip through the identity provider. Its state lives in a sealed cookie,
// which binds it to one browser and lets anyone start one without a write.

import { eq } from "drizzle-orm";
import type { Policy } from "../../../access/records.ts";
import { inOrganization, userActor } from "../../../core/actor.ts";
import { commit, retrying } from "../../../core/commit.ts";
import { stillExists } from "../../../core/guards.ts";
import { enforcingSso, readConnection, sameConnection } from "../../../core/require-sso.ts";
import type { Exchange } from "../../../core/route.ts";
import { isOrganization, readAccount } from "../../../core/rows.ts";
import { seal, unseal } from "../../../crypto/seal.ts";
import type { Step } from "../../../db/batch.ts";
import { organizations, type SsoConnection, ssoConnections, type User, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { cookie, readCookie } from "../../../http/cookies.ts";
import { ApiError } from "../../../http/errors.ts";
import { MINUTE, SECOND } from "../../../runtime/time.ts";
import { hasMfa } from "../../account/credentials/factors.ts";
import type { Assertion } from "../../account/credentials/passkey-fields.ts";
import { issueTicket } from "../../account/credentials/tickets.ts";
import { checkSignInPolicy, startSession } from "../../account/sign-in/sessions.ts";
import { SsoFailure } from "../identity/failure.ts";
import type { Challenge } from "../oidc/relying-party.ts";
import { authorizationUrl, identify } from "../oidc/relying-party.ts";
import { claimAnswer } from "../saml/answers.ts";
import { isSaml } from "../saml/connection.ts";
import { samlRequestUrl } from "../saml/request.ts";
import { memberFor } from "./linking.ts";
import { grantReauth } from "./reauth.ts";
import { recordTrial } from "./trial.ts";

const LIFETIME = 10 * MINUTE;
const COOKIE = "gatehouse_sso";
/** Between the provider's clock and ours. */
const CLOCK_TOLERANCE = 30 * SECOND;

/** Why the browser goes to the provider. By default, to sign in to the console. */
export interface Errand {
  /** Set where a member who is signed in already wants a reauth token, or a test. */
  userId?: string;
  credentialHash?: string;
  isTest?: boolean;
  fromTile?: boolean;
}

type Pending = (Challenge | { requestId: string }) &
  Errand & {
    organizationId: string;
    issuer: string;
    expiresAt: number;
  };

/** A local run answers at two names, and the cookie of one would not come back to the other. */
function refuseOtherLocalHost({ config, request }: Exchange): void {
  const start = URL.parse(request.headers.get("origin") ?? "");
  const hosts = [start?.hostname, new URL(config.publicUrl).hostname];
  if (!start || !hosts.includes("localhost") || !hosts.includes("127.0.0.1")) return;
  throw new ApiError(
    "invalid_state",
    `Single sign-on returns to ${config.publicUrl}. Start it there, or restart Gatehouse with PUBLIC_URL=${start.origin}.`,
  );
}

export async function redirectToProvider(
  call: Exchange,
  connection: SsoConnection,
  { email, ...errand }: Errand & { email?: string },
): Promise<{ url: string }> {
  refuseOtherLocalHost(call);
  const fresh = errand.credentialHash !== undefined;
  const { url, challenge } = isSaml(connection)
    ? await samlRequestUrl(call, connection, { fresh })
    : await authorizationUrl(call, connection, { fresh, email });
  const { organization_id: organizationId, issuer } = connection;
  const pending: Pending = {
    ...challenge,
    organizationId,
    issuer,
    ...errand,
    expiresAt: call.now + LIFETIME,
  };
  call.reply.headers.push(
    cookie(call.config, COOKIE, await seal(call.config.keyring, COOKIE, pending), LIFETIME),
  );
  return { url };
}

/** Returns the console page to go on to. */
export async function handleCallback(call: Exchange): Promise<string> {
  const sealed = readCookie(call.config, call.request, COOKIE) ?? "";
  const pending = await unseal<Pending>(call.config.keyring, COOKIE, sealed).catch(() => undefined);
  if (!pending || pending.expiresAt <= call.now) throw new SsoFailure("sign_in_expired");
  call.reply.headers.push(cookie(call.config, COOKIE, "", 0));

  const ctx = { ...call, organizationId: pending.organizationId };
  const as = (user: User) => inOrganization(call, ctx.organizationId, userActor(user));
  const connection = await readConnection(ctx);
  if (connection?.issuer !== pending.issuer || isSaml(connection) !== "requestId" in pending)
    throw new SsoFailure("connection_changed");
  const policy = await checkSignInPolicy(ctx, ctx.organizationId, pending.userId ?? "sso");
  const asker = pending.userId ? await readAccount(ctx, pending.userId) : undefined;
  const returned = new URL(call.request.url);
  const identifying =
    "requestId" in pending
      ? claimAnswer(ctx, pending.requestId, returned).then((identity) => ({ identity, clientAuth: null }))
      : identify(ctx, connection, pending, returned);
  if (asker && pending.isTest) {
    await recordTrial(
      as(asker.user),
      policy,
      connection,
      identifying.then(({ identity }) => identity),
    );
    return "/single-sign-on";
  }

  const { identity, clientAuth } = await identifying;
  const stillLinked = ({ id }: User) => [
    sameConnection(ctx, connection),
    stillExists(users, owned(ctx, users, eq(users.id, id), eq(users.sso_subject, identity.subject))),
    clientAuth !== connection.client_auth &&
      ctx.db.update(ssoConnections).set({ client_auth: clientAuth }).where(owned(ctx, ssoConnections)),
  ];
  if (asker) {
    const { user } = asker;
    if (user.sso_issuer !== connection.issuer || user.sso_subject !== identity.subject)
      throw new SsoFailure("wrong_person");
    const isFresh = (identity.authenticatedAt ?? 0) >= pending.expiresAt - LIFETIME - CLOCK_TOLERANCE;
    return grantReauth(as(user), asker, {
      credentialHash: pending.credentialHash,
      isFresh,
      guards: stillLinked(user),
    });
  }

  const user = await retrying(() => memberFor(ctx, policy, connection, identity));
  if (hasMfa(user)) {
    const { issued, step } = issueTicket(ctx, "sso", user.id);
    await commit(as(user), { action: "sso.confirmed", target: user.id, steps: [...stillLinked(user), step] });
    return `/sign-in?ticket=${issued.token}`;
  }
  await startSsoSession(call, user, policy, stillLinked(user));
  return pending.fromTile ? "/welcome" : "/";
}

export function startSsoSession(
  call: Exchange,
  user: User,
  policy: Policy,
  proof: Step[],
  passkey?: Assertion,
): Promise<{ token: string; expires_at: string }> {
  const ctx = { ...call, organizationId: policy.id };
  const markProven = ctx.db.update(organizations).set({ sso_proven: true }).where(isOrganization(ctx));
  const isFirst = !policy.sso_proven;
  return startSession(
    call,
    user,
    policy,
    { first: "sso", passkey },
    {
      steps: [...proof, ...(isFirst ? enforcingSso(ctx, markProven) : [])],
      touches: { policy: isFirst },
    },
  );
}
