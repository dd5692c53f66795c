import { desc, inArray } from "drizzle-orm";
import { reloadPolicy } from "../../../access/cache.ts";
import { listingOf } from "../../../access/judge.ts";
import type { Policy } from "../../../access/records.ts";
import { noteListing } from "../../../access/refusals.ts";
import { clientAddress } from "../../../access/request.ts";
import { inOrganization, userActor } from "../../../core/actor.ts";
import { type Change, commit } from "../../../core/commit.ts";
import type { Exchange } from "../../../core/route.ts";
import { newId } from "../../../crypto/ids.ts";
import { newToken, SESSION_PREFIX } from "../../../crypto/tokens.ts";
import { sessions, type User } from "../../../db/schema.ts";
import { cookie } from "../../../http/cookies.ts";
import { ApiError, found } from "../../../http/errors.ts";
import type { Context } from "../../../runtime/context.ts";
import { limits } from "../../../runtime/limits.ts";
import { iso, MINUTE } from "../../../runtime/time.ts";
import { rememberBrowser } from "../credentials/known-browser.ts";
import { sessionsOf } from "../credentials/sessions.ts";
import { voidTickets } from "../credentials/tickets.ts";

/** Applies the allowlist and any suspension to someone who has no credential yet. */
export async function checkSignInPolicy(
  ctx: Context,
  organizationId: string,
  callerId: string,
): Promise<Policy> {
  const policy = found(await reloadPolicy(ctx, organizationId), "organization");
  const address = clientAddress(ctx);
  const listing = listingOf(policy, "ui", address);
  noteListing(ctx, organizationId, callerId, address, listing);
  if (listing === "refused") throw new ApiError("ip_not_allowed");
  if (policy.suspended) throw new ApiError("organization_suspended");
  return policy;
}

export async function startSession(
  call: Exchange,
  user: User,
  policy: Policy,
  method: "password" | "sso",
  proof: Pick<Change, "steps" | "touches">,
): Promise<{ token: string; expires_at: string }> {
  const ctx = inOrganization(call, user.organization_id, userActor(user));
  const { secret, hash } = newToken(SESSION_PREFIX);
  const lifetime = policy.absolute_timeout_minutes * MINUTE;
  const session = {
    id: newId("ses"),
    organization_id: user.organization_id,
    user_id: user.id,
    hash,
    method,
    ip: ctx.ip?.slice(0, 45),
    user_agent: call.request.headers.get("user-agent")?.slice(0, 300),
    created_at: ctx.now,
    last_active_at: ctx.now,
    expires_at: ctx.now + lifetime,
  };
  const surplus = ctx.db
    .select({ id: sessions.id })
    .from(sessions)
    .where(sessionsOf(ctx, user.id))
    .orderBy(desc(sessions.id))
    .limit(limits.signInsPerUser)
    .offset(limits.signInsPerUser);
  await commit(ctx, {
    action: "auth.signed_in",
    target: session.id,
    after: { method },
    steps: [
      ...proof.steps,
      // A sign-in with a code shows that the authenticator is the member's own.
      user.totp_secret !== null && voidTickets(ctx, [user.id], ["undo"]),
      ctx.db.insert(sessions).values(session),
      ctx.db.delete(sessions).where(inArray(sessions.id, surplus)),
    ],
    touches: proof.touches,
  });
  call.reply.headers.push(cookie(ctx.config, "gatehouse_session", secret, lifetime));
  rememberBrowser(call, user);
  return { token: secret, expires_at: iso(session.expires_at) };
}
