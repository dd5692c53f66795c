import { eq } from "drizzle-orm";
import type { z } from "zod";
import { ADMIN_ROLE, scopesOfRoles } from "../../../access/scopes.ts";
import { commit } from "../../../core/commit.ts";
import { enforcingSso } from "../../../core/require-sso.ts";
import type { Authorized } from "../../../core/route.ts";
import { implement, type Route } from "../../../core/route.ts";
import { isUser, readAccount } from "../../../core/rows.ts";
import { invitations, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { ApiError } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import { unlinkIdentities } from "../../account/credentials/identity.ts";
import { requireMfaOn, turnOffMfa } from "../../account/credentials/mfa-off.ts";
import { type Member, memberContract } from "./contract.ts";
import { listMembers } from "./list.ts";
import { requireRank } from "./rank.ts";
import { anAdminRemains, readMember, removeMember, sameRoles, suspension } from "./standing.ts";
import { showMember } from "./view.ts";

export const memberRoutes: Route[] = implement(memberContract, {
  listMembers,

  getMember: async (call) => showMember((await readAccount(call, call.params.id)).user),

  async changeRoles(call) {
    const { user, keys } = await readMember(call, call.params.id);
    const { roles = user.roles } = call.body;
    requireRank(call.credential, [...user.roles, ...roles]);
    const kept = scopesOfRoles(roles);
    const isDemotion = scopesOfRoles(user.roles).some((scope) => !kept.includes(scope));
    await commit(call, {
      action: "member.roles_changed",
      target: user.id,
      before: { roles: user.roles },
      after: { roles },
      steps: [
        sameRoles(call, user),
        ...enforcingSso(
          call,
          call.db.update(users).set({ roles, updated_at: call.now }).where(isUser(call, user.id)),
        ),
        user.roles.includes(ADMIN_ROLE) && anAdminRemains(call),
        // An invitation sent earlier would otherwise be a way back in.
        isDemotion &&
          call.db.delete(invitations).where(owned(call, invitations, eq(invitations.invited_by, user.id))),
      ],
      touches: { userId: user.id, keys },
    });
    return showMember({ ...user, roles });
  },

  async removeMember(call) {
    const member = await readMember(call, call.params.id);
    requireRank(call.credential, member.user.roles);
    await removeMember(call, member);
  },

  suspendMember: (call) => setSuspended(call, { suspended: true }),
  reactivateMember: (call) => setSuspended(call, { suspended: false }),

  async unlinkMember(call) {
    const { user } = await readAccount(call, call.params.id);
    const before = pick(user, ["sso_issuer", "sso_subject"]);
    await commit(call, {
      action: "sso.unlinked",
      target: user.id,
      before,
      steps: unlinkIdentities(call, eq(users.id, user.id)),
      touches: { userId: user.id },
    });
  },

  async resetMemberMfa(call) {
    const account = await readAccount(call, call.params.id);
    if (account.user.id === call.credential.owner?.id) {
      throw new ApiError(
        "invalid_state",
        "Turn off your own MFA at POST /api/user/mfa/disable, with a code.",
      );
    }
    requireRank(call.credential, account.user.roles);
    requireMfaOn(account);
    await turnOffMfa(call, account, "reset", [sameRoles(call, account.user)]);
  },
});

async function setSuspended(
  call: Authorized & { params: { id: string } },
  wanted: { suspended: boolean },
): Promise<z.output<typeof Member>> {
  const { user, keys } = await readMember(call, call.params.id);
  requireRank(call.credential, user.roles);
  await commit(call, {
    ...suspension(call, user, wanted),
    target: user.id,
    before: { suspended: user.suspended_at !== null },
    after: wanted,
    touches: { userId: user.id, keys },
  });
  return { ...showMember(user), ...wanted };
}
