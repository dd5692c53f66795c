import type { Tenant } from "../../../core/actor.ts";
import { type Change, commit } from "../../../core/commit.ts";
import { type Account, isUser } from "../../../core/rows.ts";
import type { Step } from "../../../db/batch.ts";
import { users } from "../../../db/schema.ts";
import { ApiError } from "../../../http/errors.ts";
import { notifyOfChange } from "./notice.ts";
import { endSessions } from "./sessions.ts";
import { voidTickets } from "./tickets.ts";

type How = "disabled" | "reset" | "undone";

export function requireMfaOn({ user }: Account): void {
  if (user.totp_secret === null) throw new ApiError("mfa_not_enabled");
}

/** A reset is for a lost device, which may still be signed in, so it also ends the member's sign-ins. */
export async function mfaTurnedOff(
  ctx: Tenant,
  account: Account,
  how: How,
): Promise<Pick<Change, "steps" | "touches" | "event" | "sends">> {
  const { id } = account.user;
  const off = { totp_secret: null, totp_last_step: 0, backup_codes: [], updated_at: ctx.now };
  return {
    steps: [
      ctx.db.update(users).set(off).where(isUser(ctx, id)),
      voidTickets(ctx, [id], ["sso", "undo"]),
      how === "reset" && endSessions(ctx, id),
    ],
    touches: { userId: id },
    ...(await notifyOfChange(
      ctx,
      account,
      "mfa",
      `Two-factor authentication ${how === "undone" ? "disabled" : how}`,
    )),
  };
}

export async function turnOffMfa(ctx: Tenant, account: Account, how: How, proof: Step[]): Promise<void> {
  const change = await mfaTurnedOff(ctx, account, how);
  await commit(ctx, {
    ...change,
    action: `mfa.${how}`,
    target: account.user.id,
    before: { mfa_enabled: true },
    after: { mfa_enabled: false },
    steps: [...proof, ...change.steps],
  });
}
