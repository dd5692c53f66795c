import { eq, gt } from "drizzle-orm";
import type { Policy } from "../../../access/records.ts";
import { inOrganization, userActor } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { stillExists } from "../../../core/guards.ts";
import { draftUser, isUser } from "../../../core/rows.ts";
import { read } from "../../../db/batch.ts";
import { invitations, type SsoConnection, type User, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { ApiError } from "../../../http/errors.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { displayName } from "../../account/profile/contract.ts";
import { hasSso, sameConnection } from "./connection.ts";
import type { Identity } from "./relying-party.ts";

/**
 * The member whom an identity belongs to: by issuer and subject, or the first time by verified email.
 * An open invitation or a listed domain makes a new member, while the plan includes single sign-on.
 */
export async function memberFor(
  ctx: Scoped,
  policy: Policy,
  connection: SsoConnection,
  identity: Identity,
): Promise<User> {
  const { email = "", subject } = identity;
  const link = { sso_issuer: connection.issuer, sso_subject: subject };
  const invitedAs = owned(ctx, invitations, eq(invitations.email, email));
  const [[linked], [sameEmail], [invitation]] = await read(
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
      .from(invitations)
      .where(owned(ctx, invitations, eq(invitations.email, email), gt(invitations.expires_at, ctx.now))),
  );
  if (linked) return linked;

  // An address that the provider has handed to another person must not open the first one's account.
  if (sameEmail?.sso_issuer === connection.issuer) throw new ApiError("not_a_member");
  const mayJoin = invitation || connection.domains.includes(email.slice(email.indexOf("@") + 1));
  if (!email || !(sameEmail || (mayJoin && hasSso(policy)))) throw new ApiError("not_a_member");

  const display_name = displayName.safeParse(identity.name).data ?? email.slice(0, email.indexOf("@"));
  const roles = invitation?.roles ?? connection.default_roles;
  const user = sameEmail
    ? { ...sameEmail, ...link }
    : draftUser(ctx, { email, display_name, roles, ...link });
  await commit(inOrganization(ctx, ctx.organizationId, userActor(user)), {
    action: sameEmail ? "sso.linked" : "member.joined",
    target: user.id,
    after: { email, roles: user.roles, ...link },
    steps: [
      sameConnection(ctx, connection),
      invitation && stillExists(invitations, owned(ctx, invitations, eq(invitations.hash, invitation.hash))),
      sameEmail &&
        stillExists(users, owned(ctx, users, eq(users.id, user.id), eq(users.updated_at, user.updated_at))),
      sameEmail
        ? ctx.db
            .update(users)
            .set({ ...link, updated_at: ctx.now })
            .where(isUser(ctx, user.id))
        : ctx.db.insert(users).values(user),
      ctx.db.delete(invitations).where(invitedAs),
    ],
  });
  return user;
}
