import { and, eq, gt, isNull } from "drizzle-orm";
import type { z } from "zod";
import { mayUsePassword } from "../../../access/judge.ts";
import { inOrganization, userActor } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import type { Call } from "../../../core/route.ts";
import { draftUser } from "../../../core/rows.ts";
import { sha256 } from "../../../crypto/hash.ts";
import { Guard } from "../../../db/batch.ts";
import {
  type Invitation,
  invitations,
  type Organization,
  organizations,
  type User,
  users,
} from "../../../db/schema.ts";
import { owned, some } from "../../../db/sql.ts";
import { ApiError, fieldError } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Context } from "../../../runtime/context.ts";
import { hasMfa } from "../../account/credentials/factors.ts";
import { rememberBrowser } from "../../account/credentials/known-browser.ts";
import { hashNewPassword } from "../../account/credentials/password.ts";
import { forgetGuesses } from "../../account/credentials/throttle.ts";
import { checkSignInPolicy, stageSession } from "../../account/sign-in/sessions.ts";
import type { invitationContract } from "./contract.ts";

type Accept = typeof invitationContract.acceptInvitation;

interface Offered {
  invitations: Invitation;
  organizations: Organization;
  /** The first admin of an organization has an account before accepting, but no password. */
  users: User | null;
}

export async function findOffer(ctx: Context, token: string): Promise<Offered> {
  const offered = await ctx.db
    .select()
    .from(invitations)
    .innerJoin(organizations, eq(organizations.id, invitations.organization_id))
    .leftJoin(
      users,
      and(eq(users.organization_id, invitations.organization_id), eq(users.email, invitations.email)),
    )
    .where(and(eq(invitations.hash, sha256(token)), gt(invitations.expires_at, ctx.now)))
    .get();
  if (!offered || offered.users?.password_hash) throw new ApiError("invalid_token");
  return offered;
}

export function showOffer({
  invitations: { email, roles },
  organizations: organization,
}: Offered): z.output<Accept["response"]> {
  return {
    email,
    organization: pick(organization, ["name", "slug"]),
    needs_password: mayUsePassword(organization, roles),
  };
}

export async function acceptInvitation(call: Call<Accept>): Promise<z.output<Accept["response"]>> {
  const offered = await findOffer(call, call.body.token);
  const { invitations: invitation, users: existing } = offered;
  const { email, roles, organization_id: organizationId } = invitation;
  const policy = await checkSignInPolicy(call, organizationId, invitation.id);
  const offer = showOffer(offered);
  const { password, display_name = existing?.display_name } = call.body;
  if (offer.needs_password && !password)
    throw fieldError("password", "Choose a password of 12 or more characters.");

  const chosen = {
    display_name,
    email_verified_at: call.now,
    password_hash: password ? await hashNewPassword(password, email, "password") : null,
  };
  const user = existing ?? draftUser({ ...call, organizationId }, { email, roles, ...chosen });
  const ctx = inOrganization(call, organizationId, userActor(user));
  const unspent = owned(ctx, invitations, eq(invitations.hash, invitation.hash));
  const passwordless = owned(ctx, users, eq(users.id, user.id), isNull(users.password_hash));
  // An imported member may have MFA and no password. The link is no second factor.
  const signsIn = offer.needs_password && !hasMfa(user);
  const session = signsIn ? await stageSession(call, user, policy, { first: "password" }) : undefined;
  await commit(ctx, {
    action: "member.joined",
    target: user.id,
    after: { email, roles: user.roles, invitation_id: invitation.id, signed_in: session && true },
    steps: [
      new Guard(some(invitations, unspent), () => new ApiError("invalid_token")),
      ctx.db.delete(invitations).where(unspent),
      existing ? ctx.db.update(users).set(chosen).where(passwordless) : ctx.db.insert(users).values(user),
      forgetGuesses(ctx, user),
      ...(session?.steps ?? []),
    ],
  });
  session?.finish();
  rememberBrowser(call, { ...user, ...chosen });
  return offer;
}
