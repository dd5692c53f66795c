import { eq, isNull } from "drizzle-orm";
import { reloadPolicy } from "../../../access/cache.ts";
import { listingOf } from "../../../access/judge.ts";
import type { Policy } from "../../../access/records.ts";
import { noteListing } from "../../../access/refusals.ts";
import { clientAddress } from "../../../access/request.ts";
import type { Tenant } from "../../../core/actor.ts";
import { inOrganization, userActor } from "../../../core/actor.ts";
import { type Change, commit } from "../../../core/commit.ts";
import { stillExists } from "../../../core/guards.ts";
import type { Exchange } from "../../../core/route.ts";
import { isActive } from "../../../core/rows.ts";
import { newId } from "../../../crypto/ids.ts";
import { newToken, SESSION_PREFIX } from "../../../crypto/tokens.ts";
import type { Step } from "../../../db/batch.ts";
import { Guard } from "../../../db/batch.ts";
import type { StoredSession } from "../../../db/schema.ts";
import { sessions, type User, users } from "../../../db/schema.ts";
import { owned, some } from "../../../db/sql.ts";
import { ApiError, found, notFound } from "../../../http/errors.ts";
import type { Context, Scoped } from "../../../runtime/context.ts";
import { limits } from "../../../runtime/limits.ts";
import { iso, MINUTE } from "../../../runtime/time.ts";
import { hasMfa } from "../credentials/factors.ts";
import { rememberBrowser } from "../credentials/known-browser.ts";
import type { Assertion } from "../credentials/passkey-fields.ts";
import { findPasskey } from "../credentials/passkeys.ts";
import { endSurplus, familyOf, sessionsOf } from "../credentials/sessions.ts";
import { voidTickets } from "../credentials/tickets.ts";
import { heldSignIns, makeCurrent } from "./held.ts";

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

/** A first factor, one that a passkey may have followed, or a passkey alone. */
type Method = { first: StoredSession["method"]; passkey?: Assertion } | { passkeyId: string };

async function columnsFor(
  ctx: Scoped,
  user: User,
  method: Method,
): Promise<Pick<typeof sessions.$inferInsert, "method" | "passkey_id" | "factor_passkey_id">> {
  if ("passkeyId" in method) return { method: "password", passkey_id: method.passkeyId };
  const factor = method.passkey && (await findPasskey(ctx, user.id, method.passkey));
  return { method: method.first, factor_passkey_id: factor?.id };
}

function audited(method: Method): { method: string; passkey_id?: string } {
  return "first" in method ? { method: method.first } : { method: "passkey", passkey_id: method.passkeyId };
}

export interface StagedSession {
  id: string;
  steps: Step[];
  /** Sets the cookies, once the steps have been committed. */
  finish(): { token: string; expires_at: string };
}

/** A sign-in, for a batch that has proved who it is for. */
export async function stageSession(
  call: Exchange,
  user: User,
  policy: Pick<Policy, "absolute_timeout_minutes">,
  method: Method,
): Promise<StagedSession> {
  const ctx = { ...call, organizationId: user.organization_id };
  const held = await heldSignIns(call);
  const replaced = held.find((other) => other.user.id === user.id)?.session;
  const { secret, hash } = newToken(SESSION_PREFIX);
  const session = {
    id: newId("ses"),
    organization_id: user.organization_id,
    user_id: user.id,
    hash,
    ...(await columnsFor(ctx, user, method)),
    ip: ctx.ip?.slice(0, 45),
    user_agent: call.request.headers.get("user-agent")?.slice(0, 300),
    created_at: ctx.now,
    last_active_at: ctx.now,
    expires_at: ctx.now + policy.absolute_timeout_minutes * MINUTE,
  };
  return {
    id: session.id,
    steps: [
      // A sign-in with a second factor shows that the authenticator is the member's own.
      hasMfa(user) && voidTickets(ctx, [user.id], ["undo"]),
      // The browser lets go of that sign-in, so no later sign-out would reach its apps.
      replaced && ctx.db.delete(sessions).where(owned(ctx, sessions, eq(sessions.parent_id, replaced.id))),
      stillExists(users, owned(ctx, users, eq(users.id, user.id), isActive)),
      ctx.db.insert(sessions).values(session),
      endSurplus(ctx, sessionsOf(ctx, user.id, isNull(sessions.parent_id)), limits.signInsPerUser),
    ],
    finish() {
      makeCurrent(call, secret, session, held);
      return { token: secret, expires_at: iso(session.expires_at) };
    },
  };
}

export async function startSession(
  call: Exchange,
  user: User,
  policy: Policy,
  method: Method,
  proof: Pick<Change, "steps" | "touches">,
): Promise<{ token: string; expires_at: string }> {
  const session = await stageSession(call, user, policy, method);
  await commit(inOrganization(call, user.organization_id, userActor(user)), {
    action: "auth.signed_in",
    target: session.id,
    after: audited(method),
    steps: [...proof.steps, ...session.steps],
    touches: proof.touches,
  });
  rememberBrowser(call, user);
  return session.finish();
}

/** Ends a sign-in with its apps' access tokens, whichever of them is named. */
export function signOut(ctx: Tenant, userId: string, sessionId: string): Promise<void> {
  const root = sessionsOf(ctx, userId, eq(sessions.id, familyOf(ctx, sessionId)));
  return commit(ctx, {
    action: "auth.signed_out",
    target: sessionId,
    steps: [new Guard(some(sessions, root), () => notFound("sign-in")), ctx.db.delete(sessions).where(root)],
    touches: { userId },
  });
}
