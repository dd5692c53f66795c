// A sign-in's round trip through the identity provider. Its state lives in a sealed cookie,
// which binds it to one browser and lets anyone start one without a write.
import { eq } from "drizzle-orm";
import type { Policy } from "../../../access/records.ts";
import { inOrganization, userActor } from "../../../core/actor.ts";
import { commit, retrying } from "../../../core/commit.ts";
import { stillExists } from "../../../core/guards.ts";
import { enforcingSso } from "../../../core/require-sso.ts";
import type { Exchange } from "../../../core/route.ts";
import { isOrganization, readAccount } from "../../../core/rows.ts";
import { seal, unseal } from "../../../crypto/seal.ts";
import type { Step } from "../../../db/batch.ts";
import { organizations, type SsoConnection, type User, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { cookie, readCookie } from "../../../http/cookies.ts";
import { ApiError } from "../../../http/errors.ts";
import { MINUTE } from "../../../runtime/time.ts";
import { issueTicket } from "../../account/credentials/tickets.ts";
import { checkSignInPolicy, startSession } from "../../account/sign-in/sessions.ts";
import { readConnection, sameConnection } from "./connection.ts";
import { memberFor } from "./linking.ts";
import { authorizationUrl, type Challenge, identify } from "./relying-party.ts";

const LIFETIME = 10 * MINUTE;
const COOKIE = "gatehouse_sso";

interface Pending extends Challenge {
  organizationId: string;
  issuer: string;
  /** Set where a member who is signed in already wants a reauth token. */
  userId?: string;
  credentialHash?: string;
  expiresAt: number;
}

export async function redirectToProvider(
  call: Exchange,
  connection: SsoConnection,
  asker?: Pick<Pending, "userId" | "credentialHash">,
): Promise<{ url: string }> {
  const { url, challenge } = await authorizationUrl(call, connection, { fresh: asker !== undefined });
  const { organization_id: organizationId, issuer } = connection;
  const pending: Pending = { ...challenge, organizationId, issuer, ...asker, expiresAt: call.now + LIFETIME };
  call.reply.headers.push(
    cookie(call.config, COOKIE, await seal(call.config.keyring, COOKIE, pending), LIFETIME),
  );
  return { url };
}

/** Returns the console page to go on to. */
export async function handleCallback(call: Exchange): Promise<string> {
  const sealed = readCookie(call.config, call.request, COOKIE) ?? "";
  const pending = await unseal<Pending>(call.config.keyring, COOKIE, sealed).catch(() => undefined);
  if (!pending || pending.expiresAt <= call.now) throw new ApiError("sso_failed");
  call.reply.headers.push(cookie(call.config, COOKIE, "", 0));

  const ctx = { ...call, organizationId: pending.organizationId };
  const connection = await readConnection(ctx);
  if (connection?.issuer !== pending.issuer) throw new ApiError("sso_failed");
  const policy = await checkSignInPolicy(ctx, ctx.organizationId, pending.userId ?? "sso");
  const identity = await identify(ctx, connection, pending, new URL(call.request.url));

  const stillLinked = ({ id }: User) => [
    sameConnection(ctx, connection),
    stillExists(users, owned(ctx, users, eq(users.id, id), eq(users.sso_subject, identity.subject))),
  ];
  const issueToken = async (user: User, kind: "reauth" | "sso") => {
    const { issued, step } = issueTicket(ctx, kind, user.id, pending.credentialHash);
    await commit(inOrganization(ctx, ctx.organizationId, userActor(user)), {
      action: kind === "sso" ? "sso.confirmed" : "auth.reauthenticated",
      target: user.id,
      steps: [...stillLinked(user), step],
    });
    return issued.token;
  };

  if (pending.userId) {
    const { user } = await readAccount(ctx, pending.userId);
    if (user.sso_issuer !== connection.issuer || user.sso_subject !== identity.subject)
      throw new ApiError("sso_failed");
    return `/security?reauth=${await issueToken(user, "reauth")}`;
  }
  const user = await retrying(() => memberFor(ctx, policy, connection, identity));
  if (user.totp_secret !== null) return `/sign-in?ticket=${await issueToken(user, "sso")}`;
  await startSsoSession(call, user, policy, stillLinked(user));
  return "/";
}

export function startSsoSession(
  call: Exchange,
  user: User,
  policy: Policy,
  proof: Step[],
): Promise<{ token: string; expires_at: string }> {
  const ctx = { ...call, organizationId: policy.id };
  const markProven = ctx.db.update(organizations).set({ sso_proven: true }).where(isOrganization(ctx));
  const isFirst = !policy.sso_proven;
  return startSession(call, user, policy, "sso", {
    steps: [...proof, ...(isFirst ? enforcingSso(ctx, markProven) : [])],
    touches: { policy: isFirst },
  });
}
