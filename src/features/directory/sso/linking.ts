import { eq, gt } from "drizzle-orm";
import type { Policy } from "../../../access/records.ts";
import { inOrganization, userActor } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { stillExists } from "../../../core/guards.ts";
import { hasSso, sameConnection } from "../../../core/require-sso.ts";
import { draftUser, isUser } from "../../../core/rows.ts";
import { read } from "../../../db/batch.ts";
import type { Invitation } from "../../../db/schema.ts";
import { invitations, type SsoConnection, type User, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { displayName } from "../../account/profile/contract.ts";
import { SsoFailure } from "../identity/failure.ts";
import type { Identity } from "../identity/identity.ts";
import { domainOf } from "../identity/identity.ts";

type Place =
  { outcome: "signs_in"; user: User } | { outcome: "links" | "joins"; user: User; invitation?: Invitation };

/**
 * The member whom an identity belongs to: by issuer and subject, or the first time by email.
 * An open invitation or a listed domain makes a new member, while the plan includes single sign-on.
 */
export async function placeFor(
  ctx: Scoped,
  policy: Policy,
  connection: SsoConnection,
  identity: Identity,
): Promise<Place> {
  const { email = "", emailIs, subject } = identity;
  const [[linked], [sameEmail], [sameUserName], [invitation]] = await read(
    ctx,
    ctx.db
      .select()
      .from(users)
      .where(owned(ctx, users, eq(users.sso_subject, subject), eq(users.sso_issuer, connection.issuer))),
    ctx.db
      .select()
      .from(users)
      .where(owned(ctx, users, eq(users.email, email))),
    ctx.db
      .select()
      .from(users)
      .where(owned(ctx, users, eq(users.scim_name, email))),
    ctx.db
      .select()
      .from(invitations)
      .where(owned(ctx, invitations, eq(invitations.email, email), gt(invitations.expires_at, ctx.now))),
  );
  if (linked?.suspended_at) throw new SsoFailure("suspended");
  if (linked) return { outcome: "signs_in", user: linked };

  const isListed = connection.domains.includes(domainOf(email));
  if (!email) throw new SsoFailure("email_missing");
  if (emailIs === "personal") throw new SsoFailure("personal_account");
  if (emailIs === "unverified" && !(connection.trust_email && isListed))
    throw new SsoFailure("email_unverified");
  // A provider may send the sign-in name, where its directory gave the member another email.
  const member = sameEmail ?? sameUserName;
  // An address that the provider has handed to another person must not open the first one's account.
  if (member?.sso_issuer === connection.issuer) throw new SsoFailure("linked_to_another");
  if (member?.suspended_at) throw new SsoFailure("suspended");
  if (member) return { outcome: "links", user: member, invitation };

  if (!invitation && !isListed) throw new SsoFailure("not_invited");
  if (!hasSso(policy)) throw new SsoFailure("not_in_plan");
  const display_name = displayName.safeParse(identity.name).data;
  const roles = invitation?.roles ?? connection.default_roles;
  return { outcome: "joins", user: draftUser(ctx, { email, display_name, roles }), invitation };
}

/** Links or makes the member, where that has yet to be done. */
export async function memberFor(
  ctx: Scoped,
  policy: Policy,
  connection: SsoConnection,
  identity: Identity,
): Promise<User> {
  const place = await placeFor(ctx, policy, connection, identity);
  if (place.outcome === "signs_in") return place.user;
  const { invitation } = place;
  const exists = place.outcome === "links";
  const link = { sso_issuer: connection.issuer, sso_subject: identity.subject };
  const user = { ...place.user, ...link };
  await commit(inOrganization(ctx, ctx.organizationId, userActor(user)), {
    action: exists ? "sso.linked" : "member.joined",
    target: user.id,
    after: { email: user.email, roles: user.roles, ...link },
    steps: [
      sameConnection(ctx, connection),
      invitation && stillExists(invitations, owned(ctx, invitations, eq(invitations.hash, invitation.hash))),
      exists &&
        stillExists(users, owned(ctx, users, eq(users.id, user.id), eq(users.updated_at, user.updated_at))),
      exists
        ? ctx.db
            .update(users)
            .set({ ...link, updated_at: ctx.now })
            .where(isUser(ctx, user.id))
        : ctx.db.insert(users).values(user),
      ctx.db.delete(invitations).where(owned(ctx, invitations, eq(invitations.email, user.email))),
    ],
  });
  return user;
}
