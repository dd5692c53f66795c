// Who a sign-in is for, as an app is told in the ID token and at userinfo.

import { eq } from "drizzle-orm";
import { importJWK, SignJWT } from "jose";
import { findInD1 } from "../../../access/find.ts";
import { judge } from "../../../access/judge.ts";
import { headerToken } from "../../../access/request.ts";
import type { Exchange } from "../../../core/route.ts";
import { sha256 } from "../../../crypto/hash.ts";
import { isWellFormed } from "../../../crypto/tokens.ts";
import type { Organization, StoredSession, User } from "../../../db/schema.ts";
import { organizations, sessions, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import type { Context } from "../../../runtime/context.ts";
import { HOUR, SECOND } from "../../../runtime/time.ts";
import { showProfile } from "../../account/profile/view.ts";
import { json, OAuthError } from "./protocol.ts";
import { currentSigningKey, SIGNING_ALGORITHM } from "./signing-keys.ts";

const ID_TOKEN_LIFETIME = HOUR;

export interface Holder {
  session: StoredSession;
  user: User;
  organization: Organization;
}

/**
 * Undefined unless the sign-in would be admitted. The allowlist is left out, because the app's own
 * server is the caller here. It held when the browser got the code, and holds in verify.
 */
export async function readHolder(ctx: Context, hash: string): Promise<Holder | undefined> {
  const found = await findInD1(ctx, "session", hash);
  if (!("credential" in found)) return undefined;
  const { credential, policy } = found;
  if (
    judge(
      { credential, policy: { ...policy, allowlist_enabled: false } },
      { address: undefined, scopes: [] },
      ctx.now,
    )
  )
    return undefined;
  const row = await ctx.db
    .select()
    .from(sessions)
    .innerJoin(users, eq(users.id, sessions.user_id))
    .innerJoin(organizations, eq(organizations.id, sessions.organization_id))
    .where(owned({ organizationId: policy.id }, sessions, eq(sessions.id, credential.id)))
    .get();
  return row && { session: row.sessions, user: row.users, organization: row.organizations };
}

function claimsOf(ctx: Context, { user, organization }: Holder): Record<string, unknown> {
  const profile = showProfile(ctx, user, organization);
  return {
    sub: user.id,
    email: user.email,
    email_verified: user.email_verified_at !== null,
    name: user.display_name,
    picture: profile.avatar_url,
    zoneinfo: profile.timezone,
    locale: profile.locale,
    organization_id: organization.id,
    roles: user.roles,
  };
}

export async function signIdToken(ctx: Context, holder: Holder, nonce: string | null): Promise<string> {
  const { id, jwk } = await currentSigningKey(ctx);
  const { session } = holder;
  const seconds = (time: number) => Math.floor(time / SECOND);
  return new SignJWT({
    ...claimsOf(ctx, holder),
    sid: session.parent_id,
    auth_time: seconds(session.created_at),
    nonce: nonce ?? undefined,
  })
    .setProtectedHeader({ alg: SIGNING_ALGORITHM, kid: id, typ: "JWT" })
    .setIssuer(ctx.config.publicUrl)
    .setAudience(session.app ?? "")
    .setIssuedAt(seconds(ctx.now))
    .setExpirationTime(seconds(ctx.now + ID_TOKEN_LIFETIME))
    .sign(await importJWK(jwk, SIGNING_ALGORITHM));
}

export async function userinfo(call: Exchange): Promise<Response> {
  const token = headerToken(call.request) ?? "";
  const holder = isWellFormed(token) ? await readHolder(call, sha256(token)) : undefined;
  if (holder?.session.app) return json(call, claimsOf(call, holder));
  call.reply.headers.push(["www-authenticate", 'Bearer error="invalid_token"']);
  throw new OAuthError("invalid_token", "Send an access token whose sign-in has not ended.", 401);
}
