import { eq, getTableColumns, lte, type SQL } from "drizzle-orm";
import type { z } from "zod";
import { ADMIN_SCOPE, adminRoles } from "../../../access/scopes.ts";
import { commit } from "../../../core/commit.ts";
import { atMostRows } from "../../../core/guards.ts";
import type { Authorized } from "../../../core/route.ts";
import { implement, type Route } from "../../../core/route.ts";
import { listsAny, readOrganization } from "../../../core/rows.ts";
import type { Step } from "../../../db/batch.ts";
import { Guard } from "../../../db/batch.ts";
import { apiKeys, deliveries, type Invitation, invitations, users } from "../../../db/schema.ts";
import { containing, none, owned, some } from "../../../db/sql.ts";
import type { DeliveryStatus } from "../../../db/values.ts";
import { ApiError, fieldError, found, notFound } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { limits } from "../../../runtime/limits.ts";
import { iso } from "../../../runtime/time.ts";
import { isKey } from "../api-keys/keys.ts";
import { requireRank } from "../members/rank.ts";
import { acceptInvitation, findOffer, showOffer } from "./accept.ts";
import { type InvitationView, invitationContract } from "./contract.ts";
import { issueInvitation } from "./issue.ts";

export const invitationRoutes: Route[] = implement(invitationContract, {
  async listInvitations(call) {
    const rows = await call.db
      .select({ ...getTableColumns(invitations), mail_status: deliveries.status })
      .from(invitations)
      .leftJoin(deliveries, eq(deliveries.id, invitations.delivery_id))
      .where(owned(call, invitations, containing(call.query.q, invitations.email)))
      .orderBy(invitations.email);
    return rows.map((row) => showInvitation(call, row, row.mail_status));
  },

  async invite(call) {
    const { email, roles } = call.body;
    const earlier = (condition?: SQL) => owned(call, invitations, eq(invitations.email, email), condition);
    const [organization, expired] = await Promise.all([
      readOrganization(call),
      call.db
        .select()
        .from(invitations)
        .where(earlier(lte(invitations.expires_at, call.now)))
        .get(),
    ]);
    requireRank(call.credential, [...roles, ...(expired?.roles ?? [])]);
    const { invitation, mail } = await issueInvitation(call, organization.name, { email, roles });
    const taken = (message: string) => () => fieldError("email", message, "already_exists");
    await commit(call, {
      action: "invitation.created",
      target: invitation.id,
      after: { email, roles },
      steps: [
        keyStillMayInvite(call, invitation),
        new Guard(
          none(users, owned(call, users, eq(users.email, email))),
          taken("This is a member already."),
        ),
        expired && call.db.delete(invitations).where(earlier(eq(invitations.hash, expired.hash))),
        new Guard(
          none(invitations, earlier()),
          taken("This address has an open invitation. Resend or revoke it."),
        ),
        call.db.insert(invitations).values(invitation),
        atMostRows(invitations, owned(call, invitations), limits.openInvitations, "open invitations"),
      ],
      sends: [mail],
    });
    return showInvitation(call, invitation, "queued");
  },

  async resendInvitation(call) {
    const [stored, organization] = await Promise.all([
      readInvitation(call, call.params.id),
      readOrganization(call),
    ]);
    requireRank(call.credential, stored.roles);
    const { invitation, mail } = await issueInvitation(call, organization.name, stored);
    await commit(call, {
      action: "invitation.resent",
      target: stored.id,
      after: { email: stored.email },
      steps: [
        keyStillMayInvite(call, invitation),
        stillOpen(call, stored.id),
        call.db.update(invitations).set(invitation).where(byId(call, stored.id)),
      ],
      sends: [mail],
    });
    return showInvitation(call, invitation, "queued");
  },

  async revokeInvitation(call) {
    const { id, email, roles } = await readInvitation(call, call.params.id);
    requireRank(call.credential, roles);
    await commit(call, {
      action: "invitation.revoked",
      target: id,
      before: { email, roles },
      steps: [stillOpen(call, id), call.db.delete(invitations).where(byId(call, id))],
    });
  },

  readInvitation: async (call) => showOffer(await findOffer(call, call.body.token)),

  acceptInvitation,
});

function byId(ctx: Scoped, id: string): SQL {
  return owned(ctx, invitations, eq(invitations.id, id));
}

async function readInvitation(ctx: Scoped, id: string): Promise<Invitation> {
  return found(await ctx.db.select().from(invitations).where(byId(ctx, id)).get(), "invitation");
}

function stillOpen(ctx: Scoped, id: string): Guard {
  return new Guard(some(invitations, byId(ctx, id)), () => notFound("invitation"));
}

/** A key that was narrowed while this request ran has had its invitations voided already. */
function keyStillMayInvite(call: Authorized, { roles }: Invitation): Step {
  if (call.credential.kind !== "key") return undefined;
  const enough = roles.some((role) => adminRoles.includes(role))
    ? [ADMIN_SCOPE]
    : [ADMIN_SCOPE, "members:write"];
  return new Guard(
    some(apiKeys, isKey(call, call.credential, listsAny(apiKeys.scopes, enough))),
    () => new ApiError("insufficient_scope"),
  );
}

function showInvitation(
  ctx: Scoped,
  row: Invitation,
  mail_status: DeliveryStatus | null,
): z.output<typeof InvitationView> {
  return {
    ...pick(row, ["id", "email", "roles"]),
    expired: row.expires_at <= ctx.now,
    mail_status,
    created_at: iso(row.created_at),
    expires_at: iso(row.expires_at),
  };
}
