import { eq, inArray, sql } from "drizzle-orm";
import { catalog } from "../../../catalog.ts";
import { commit } from "../../../core/commit.ts";
import type { Route } from "../../../core/route.ts";
import { implement } from "../../../core/route.ts";
import { isUser, readAccount } from "../../../core/rows.ts";
import { Guard } from "../../../db/batch.ts";
import { invitations, tickets, users } from "../../../db/schema.ts";
import { countOf, none, owned } from "../../../db/sql.ts";
import { stageMail } from "../../../delivery/outbox.ts";
import { ApiError, fieldError } from "../../../http/errors.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { writtenTime } from "../../../runtime/time.ts";
import { prove } from "../credentials/proof.ts";
import { signedIn } from "../credentials/throttle.ts";
import { contentOf, issueTicketWith, liveTickets, voidTickets } from "../credentials/tickets.ts";
import { followLink } from "../sign-in/links.ts";
import { emailContract } from "./contract.ts";

const LINKS_AT_A_TIME = 3;

export const emailRoutes: Route[] = implement(emailContract, {
  async requestEmailChange(call) {
    const { new_email, password } = call.body;
    const account = await readAccount(call, call.userId);
    const proof = await prove(call, account, signedIn(call), { password });
    const ticket = await issueTicketWith(
      call,
      "email",
      { userId: call.userId, credentialHash: call.credential.hash },
      new_email,
    );
    const mail = await stageMail(call, "email_change", {
      to: new_email,
      letter: {
        subject: `Confirm your new email for ${catalog.product_name}`,
        heading: "Confirm your new email",
        text: `${account.user.email} asked to use this address at ${account.organization.name}. The link works once, for an hour.`,
        action: {
          label: "Confirm this address",
          url: `${call.config.publicUrl}/#/confirm-email?token=${ticket.token}`,
        },
        footer: "If that was not you, ignore this mail. Nothing changes.",
      },
    });
    const open = owned(call, tickets, eq(tickets.user_id, call.userId), liveTickets(call, "email"));
    await commit(call, {
      action: "email.change_requested",
      target: call.userId,
      after: { new_email },
      steps: [
        ...proof,
        isFree(call, new_email),
        new Guard(
          sql`${countOf(tickets, open)} < ${LINKS_AT_A_TIME}`,
          () => new ApiError("limit_reached", "Several links are on their way. Use one, or wait an hour."),
        ),
        ...ticket.steps,
      ],
      sends: [mail],
    });
  },

  async confirmEmailChange(call) {
    const { ctx, ticket, account, spend } = await followLink(call, "email", call.body.token);
    const { user, organization } = account;
    const email = await contentOf<string>(ctx, ticket);
    const notice = await stageMail(ctx, "notice", {
      to: user.email,
      letter: {
        subject: `Email changed on your ${catalog.product_name} account`,
        heading: "Email changed",
        text: "This address no longer signs in. If you did not expect this, tell an admin of your organization at once.",
        facts: [
          ["Organization", organization.name],
          ["From", user.email],
          ["To", email],
          ["Time", writtenTime(ctx.now, user.timezone ?? organization.default_timezone)],
        ],
        footer: "You get this mail because it was the account's address until now.",
      },
    });
    await commit(ctx, {
      action: "email.changed",
      target: user.id,
      before: { email: user.email },
      after: { email },
      steps: [
        ...spend,
        isFree(ctx, email),
        ctx.db
          .update(users)
          .set({ email, email_verified_at: ctx.now, updated_at: ctx.now })
          .where(isUser(ctx, user.id)),
        // What was mailed to the old address ends with it, and an invitation to the new one is of no more use.
        voidTickets(ctx, [user.id], ["email", "reset", "undo"]),
        ctx.db
          .delete(invitations)
          .where(owned(ctx, invitations, inArray(invitations.email, [email, user.email]))),
      ],
      touches: { userId: user.id },
      sends: [notice],
    });
    return { email };
  },
});

function isFree(ctx: Scoped, email: string): Guard {
  return new Guard(none(users, owned(ctx, users, eq(users.email, email))), () =>
    fieldError("new_email", "A member of this organization has this address.", "already_exists"),
  );
}
