import { desc, eq } from "drizzle-orm";
import { isBarred, mustEnroll, sessionEnd } from "../../../access/judge.ts";
import { cookieToken } from "../../../access/request.ts";
import { commit } from "../../../core/commit.ts";
import { implement, type Personal, type Route } from "../../../core/route.ts";
import { readAccount } from "../../../core/rows.ts";
import { Guard } from "../../../db/batch.ts";
import { sessions } from "../../../db/schema.ts";
import { some } from "../../../db/sql.ts";
import { cookie } from "../../../http/cookies.ts";
import { ApiError, notFound } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import { iso } from "../../../runtime/time.ts";
import { prove } from "../credentials/proof.ts";
import { endSessions, sessionsOf } from "../credentials/sessions.ts";
import { signedIn } from "../credentials/throttle.ts";
import { issueTicket } from "../credentials/tickets.ts";
import { showProfile } from "../profile/view.ts";
import { signInContract } from "./contract.ts";
import { login } from "./login.ts";

export const signInRoutes: Route[] = implement(signInContract, {
  login,

  async logout(call) {
    if (call.credential.kind !== "session") {
      throw new ApiError("invalid_state", "An API key has no sign-in to end. Delete the key instead.");
    }
    await endSession(call, call.credential.id);
    call.reply.headers.push(cookie(call.config, "gatehouse_session", "", 0));
  },

  async reauthenticate(call) {
    const account = await readAccount(call, call.userId);
    const code = account.user.totp_secret === null ? undefined : call.body.code;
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
    return rows.flatMap((row) => {
      const current = credential.kind === "session" && credential.id === row.id;
      const lastActiveAt = current ? credential.lastActiveAt : row.last_active_at;
      const end = sessionEnd({ createdAt: row.created_at, lastActiveAt }, policy);
      if (end <= call.now || isBarred(row, policy, credential.owner?.roles ?? [])) return [];
      const times = {
        created_at: iso(row.created_at),
        last_active_at: iso(lastActiveAt),
        expires_at: iso(end),
      };
      return { ...pick(row, ["id", "method", "ip", "user_agent"]), current, ...times };
    });
  },

  endOtherSessions: (call) =>
    commit(call, {
      action: "auth.other_sessions_ended",
      target: call.userId,
      steps: [endSessions(call, call.userId, call.credential.id)],
      touches: { userId: call.userId },
    }),

  endSession: (call) => endSession(call, call.params.id),
});

function endSession(call: Personal, id: string): Promise<void> {
  const row = sessionsOf(call, call.userId, eq(sessions.id, id));
  return commit(call, {
    action: "auth.signed_out",
    target: id,
    steps: [new Guard(some(sessions, row), () => notFound("sign-in")), call.db.delete(sessions).where(row)],
    touches: { sessionId: id },
  });
}
