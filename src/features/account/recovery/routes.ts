import { eq, sql } from "drizzle-orm";
import { mayUsePassword } from "../../../access/judge.ts";
import { catalog } from "../../../catalog.ts";
import { inOrganization, userActor } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import type { Exchange } from "../../../core/route.ts";
import { implement, type Route } from "../../../core/route.ts";
import { readAccount, readOrganization } from "../../../core/rows.ts";
import { Guard } from "../../../db/batch.ts";
import { tickets, type User } from "../../../db/schema.ts";
import { countOf, owned } from "../../../db/sql.ts";
import { stageMail } from "../../../delivery/outbox.ts";
import { ApiError } from "../../../http/errors.ts";
import { type Context, inBackground } from "../../../runtime/context.ts";
import { findAccounts } from "../credentials/accounts.ts";
import { turnOffMfa } from "../credentials/mfa-off.ts";
import { setPassword } from "../credentials/password.ts";
import { prove } from "../credentials/proof.ts";
import { forgetGuesses } from "../credentials/throttle.ts";
import { findTicket, issueTicket, liveTickets, spendTicket } from "../credentials/tickets.ts";
import { checkSignInPolicy } from "../sign-in/sessions.ts";
import { recoveryContract } from "./contract.ts";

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

  async resetPassword(call) {
    const { token, new_password, code } = call.body;
    const { ctx, account, standing, spend } = await followLink(call, "reset", token);
    if (!mayUsePassword(account.organization, account.user.roles)) throw new ApiError("invalid_token");
    const hasMfa = account.user.totp_secret !== null;
    if (hasMfa && !code) throw new ApiError("mfa_required");
    const proof = hasMfa ? await prove(ctx, account, standing, { code }) : [];
    await setPassword(ctx, account, new_password, "reset", [...spend, ...proof]);
  },

  async undoMfaEnrollment(call) {
    const { token, password } = call.body;
    const { ctx, account, standing, spend } = await followLink(call, "undo", token);
    const proof = await prove(ctx, account, standing, { password, passwordOnly: true });
    await turnOffMfa(ctx, account, "undone", [...spend, ...proof, forgetGuesses(ctx, account.user)]);
  },
});

/** The account that a mailed link leads to, and the steps that use the link up. */
async function followLink(call: Exchange, kind: "reset" | "undo", token: string) {
  const ticket = await findTicket(call, kind, token);
  if (!ticket) throw new ApiError("invalid_token");
  const { organization_id: organizationId, user_id: userId } = ticket;
  await checkSignInPolicy(call, organizationId, userId);
  const account = await readAccount({ ...call, organizationId }, userId);
  const ctx = inOrganization(call, organizationId, userActor(account.user));
  const spend = spendTicket(ctx, ticket, () => new ApiError("invalid_token"));
  return { ctx, account, standing: { kind: "mailbox", userId } as const, spend };
}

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
    steps: [new Guard(sql`${open} < ${LINKS_AT_A_TIME}`, () => new ApiError("limit_reached")), step],
    sends: [mail],
  });
}
