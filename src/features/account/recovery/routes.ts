import { eq, sql } from "drizzle-orm";
import { mayUsePassword } from "../../../access/judge.ts";
import { catalog } from "../../../catalog.ts";
import { inOrganization } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { stillExists } from "../../../core/guards.ts";
import { implement, type Route } from "../../../core/route.ts";
import { readOrganization } from "../../../core/rows.ts";
import { Guard } from "../../../db/batch.ts";
import { tickets, type User, users } from "../../../db/schema.ts";
import { countOf, owned } from "../../../db/sql.ts";
import { stageMail } from "../../../delivery/outbox.ts";
import { ApiError } from "../../../http/errors.ts";
import { type Context, inBackground } from "../../../runtime/context.ts";
import { ACCOUNTS_LISTED, findAccounts } from "../credentials/accounts.ts";
import { hasMfa, mfaRequired } from "../credentials/factors.ts";
import { turnOffMfa } from "../credentials/mfa-off.ts";
import { setPassword } from "../credentials/password.ts";
import { prove } from "../credentials/proof.ts";
import { forgetGuesses } from "../credentials/throttle.ts";
import { issueTicket, liveTickets } from "../credentials/tickets.ts";
import { followLink } from "../sign-in/links.ts";
import { stageSession } from "../sign-in/sessions.ts";
import { recoveryContract } from "./contract.ts";
import { mailOrganizations } from "./organizations-mail.ts";

/** So that nobody can fill a mailbox by asking again and again. */
const LINKS_AT_A_TIME = 3;
const ACCOUNTS_AT_A_TIME = 10;

export const recoveryRoutes: Route[] = implement(recoveryContract, {
  async requestPasswordReset(call) {
    const { email, organization: slug } = call.body;
    const accounts = await findAccounts(call, { email, slug }, { limit: ACCOUNTS_AT_A_TIME });
    // The rest happens after the answer, whose timing would otherwise show that an account exists.
    for (const user of accounts) inBackground(call, "Password reset mail", mailResetLink(call, user));
  },

  async checkLink(call) {
    const { token } = call.body;
    const kind = (["undo", "email"] as const).find((name) => token.startsWith(`gate_${name}_`)) ?? "reset";
    await followLink(call, kind, token);
  },

  async resetPassword(call) {
    const { token, new_password, code, passkey } = call.body;
    const { ctx, policy, account, standing, spend } = await followLink(call, "reset", token);
    const needsFactor = hasMfa(account.user);
    if (needsFactor && !code && !passkey) throw await mfaRequired(ctx, account.user);
    const proof = needsFactor ? await prove(ctx, account, standing, { code, passkey }) : [];
    const session = await stageSession(call, account.user, policy, { first: "password", passkey });
    await setPassword(ctx, account, new_password, "reset", [...spend, ...proof], session.steps);
    session.finish();
  },

  async mailOrganizations(call) {
    const accounts = await findAccounts(call, call.body, { limit: ACCOUNTS_LISTED });
    if (accounts[0])
      inBackground(call, "Mail of organizations", mailOrganizations(call, accounts[0], accounts));
  },

  async undoMfaEnrollment(call) {
    const { token, password } = call.body;
    const { ctx, account, standing, spend } = await followLink(call, "undo", token);
    const proof = await prove(ctx, account, standing, { password, passwordOnly: true });
    await turnOffMfa(ctx, account, "undone", [...spend, ...proof, forgetGuesses(ctx, account.user)]);
  },
});

async function mailResetLink(outer: Context, user: User): Promise<void> {
  const ctx = inOrganization(outer, user.organization_id, { type: "anonymous" });
  const organization = await readOrganization(ctx);
  if (organization.suspended || !mayUsePassword(organization, user.roles)) return;

  const { issued, step } = issueTicket(ctx, "reset", user.id);
  const link = `${ctx.config.publicUrl}/#/reset-password?token=${issued.token}`;
  const mail = await stageMail(ctx, "reset", {
    to: user.email,
    letter: {
      subject: `Reset your ${catalog.product_name} password`,
      heading: "Reset your password",
      text: `Someone asked to reset the password of ${user.email} at ${organization.name}. The link works once, for an hour.`,
      action: { label: "Choose a new password", url: link },
      footer: "If that was not you, ignore this mail. Your password stays as it is.",
    },
  });
  const open = countOf(tickets, owned(ctx, tickets, eq(tickets.user_id, user.id), liveTickets(ctx, "reset")));
  await commit(ctx, {
    action: "password.reset_requested",
    target: user.id,
    steps: [
      new Guard(sql`${open} < ${LINKS_AT_A_TIME}`, () => new ApiError("limit_reached")),
      // The link proves the address that it goes to.
      stillExists(users, owned(ctx, users, eq(users.id, user.id), eq(users.email, user.email))),
      step,
    ],
    sends: [mail],
  });
}
