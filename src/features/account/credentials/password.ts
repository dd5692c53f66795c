import { catalog } from "../../../catalog.ts";
import type { Tenant } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import type { Exchange } from "../../../core/route.ts";
import { type Account, isUser } from "../../../core/rows.ts";
import { hashPassword } from "../../../crypto/password.ts";
import type { Step } from "../../../db/batch.ts";
import { users } from "../../../db/schema.ts";
import { fieldError } from "../../../http/errors.ts";
import { rememberBrowser } from "./known-browser.ts";
import { notifyOfChange } from "./notice.ts";
import { endSessions } from "./sessions.ts";
import { forgetGuesses } from "./throttle.ts";
import { voidTickets } from "./tickets.ts";

const PASSKEYS_REMAIN =
  "Your passkeys still work. Review them, and remove any that you do not know. If you did not expect this, reset your password and tell an admin of your organization.";

/** Hashes a password that is being set, unless it would be among a guesser's first tries. */
export async function hashNewPassword(password: string, email: string, field: string): Promise<string> {
  const { isGuessable } = await import("./guessable.ts");
  if (isGuessable(password, [email, email.slice(0, email.indexOf("@")), catalog.product_name])) {
    throw fieldError(field, "This password is too common or too easy to guess. Try several unrelated words.");
  }
  return hashPassword(password);
}

/** Ends every sign-in but the caller's own, and voids links and reauth tokens. `proof` runs first, and `signIn` last. */
export async function setPassword(
  ctx: Tenant & Exchange,
  account: Account,
  password: string,
  how: "changed" | "reset",
  proof: Step[],
  signIn?: Step[],
): Promise<void> {
  const { id, email } = account.user;
  const password_hash = await hashNewPassword(password, email, "new_password");
  const advice = how === "reset" && account.user.passkey_count > 0 ? { text: PASSKEYS_REMAIN } : undefined;
  await commit(ctx, {
    action: `password.${how}`,
    target: id,
    after: signIn && { signed_in: true },
    steps: [
      ...proof,
      ctx.db
        .update(users)
        .set({ password_hash, updated_at: ctx.now, ...(how === "reset" && { email_verified_at: ctx.now }) })
        .where(isUser(ctx, id)),
      endSessions(ctx, id, ctx.actor.credential?.id),
      voidTickets(ctx, [id], ["reauth", "reset", "sso", "email", "passkey"]),
      how === "reset" && forgetGuesses(ctx, account.user),
      ...(signIn ?? []),
    ],
    touches: { userId: id },
    ...(await notifyOfChange(ctx, account, "password", `Password ${how}`, advice)),
  });
  rememberBrowser(ctx, { id, password_hash });
}
