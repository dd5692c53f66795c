import { desc } from "drizzle-orm";
import { isBarred, mustEnroll, sessionEnd } from "../../../access/judge.ts";
import { cookieToken } from "../../../access/request.ts";
import { commit } from "../../../core/commit.ts";
import { implement, type Route } from "../../../core/route.ts";
import { readAccount } from "../../../core/rows.ts";
import { sessions } from "../../../db/schema.ts";
import { cookie } from "../../../http/cookies.ts";
import { ApiError } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import { iso } from "../../../runtime/time.ts";
import { hasMfa } from "../credentials/factors.ts";
import { prove } from "../credentials/proof.ts";
import { endSessions, sessionsOf, shownMethod } from "../credentials/sessions.ts";
import { signedIn } from "../credentials/throttle.ts";
import { issueTicket } from "../credentials/tickets.ts";
import { showProfile } from "../profile/view.ts";
import { signInContract } from "./contract.ts";
import type { Held } from "./held.ts";
import { heldSignIns, makeCurrent } from "./held.ts";
import { login } from "./login.ts";
import { signOut } from "./sessions.ts";

export const signInRoutes: Route[] = implement(signInContract, {
  login,

  async logout(call) {
    if (call.credential.kind !== "session") {
      throw new ApiError("invalid_state", "An API key has no sign-in to end. Delete the key instead.");
    }
    await signOut(call, call.userId, call.credential.id);
    call.reply.headers.push(cookie(call.config, "gatehouse_session", "", 0));
  },

  async reauthenticate(call) {
    const account = await readAccount(call, call.userId);
    const code = hasMfa(account.user) ? call.body.code : undefined;
    const proof = await prove(call, account, signedIn(call), {
      password: call.body.password,
      passwordOnly: true,
      code,
    });
    const { issued, step } = issueTicket(call, "reauth", call.userId, call.credential.hash);
    await commit(call, { action: "auth.reauthenticated", target: call.userId, steps: [...proof, step] });
    return issued;
  },

  hasCookie: (call) => ({ present: cookieToken(call, call.request) !== undefined }),

  listHeldSignIns: async (call) => (await heldSignIns(call)).map(showHeld),

  async switchSignIn(call) {
    const held = await heldSignIns(call);
    const wanted = held.find(({ user }) => user.id === call.body.user_id);
    if (!wanted)
      throw new ApiError("not_found", "This browser holds no sign-in of that account. Sign in again.");
    makeCurrent(call, wanted.token, wanted.session, held);
    return showHeld({ ...wanted, isCurrent: true });
  },

  async getCaller(call) {
    const { user, organization } = await readAccount(call, call.userId);
    const scopes = call.credential.grants.effective;
    return {
      user: scopes.includes("profile:read") ? showProfile(call, user, organization) : null,
      organization: pick(organization, ["id", "name", "slug"]),
      scopes,
      ip: call.ip,
      has_password: user.password_hash !== null,
      has_sso: user.sso_subject !== null,
      has_passkey: user.passkey_count > 0,
      mfa_enrollment_required: mustEnroll(call.policy, call.credential.owner),
    };
  },

  async listSessions(call) {
    const { credential, policy } = call;
    const rows = await call.db
      .select()
      .from(sessions)
      .where(sessionsOf(call, call.userId))
      .orderBy(desc(sessions.id));
    const family = rows.find(({ id }) => id === credential.id)?.parent_id ?? credential.id;
    return rows.flatMap((row) => {
      if (row.parent_id !== null) return [];
      const current = credential.kind === "session" && family === row.id;
      const lastActiveAt = current ? credential.lastActiveAt : row.last_active_at;
      const end = sessionEnd({ createdAt: row.created_at, lastActiveAt }, policy);
      if (end <= call.now || isBarred(row, policy, credential.owner?.roles ?? [])) return [];
      const times = {
        created_at: iso(row.created_at),
        last_active_at: iso(lastActiveAt),
        expires_at: iso(end),
      };
      return { ...pick(row, ["id", "ip", "user_agent"]), method: shownMethod(row), current, ...times };
    });
  },

  endOtherSessions: (call) =>
    commit(call, {
      action: "auth.other_sessions_ended",
      target: call.userId,
      steps: [endSessions(call, call.userId, call.credential.id)],
      touches: { userId: call.userId },
    }),

  endSession: (call) => signOut(call, call.userId, call.params.id),
});

function showHeld({ user, organization, isCurrent }: Held) {
  return {
    user_id: user.id,
    email: user.email,
    organization: pick(organization, ["id", "name", "slug"]),
    current: isCurrent,
  };
}
