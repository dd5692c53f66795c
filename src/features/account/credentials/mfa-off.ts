import type { Tenant } from "../../../core/actor.ts";
import { type Change, commit } from "../../../core/commit.ts";
import type { Personal } from "../../../core/route.ts";
import { type Account, isUser } from "../../../core/rows.ts";
import type { Step } from "../../../db/batch.ts";
import { passkeys, users } from "../../../db/schema.ts";
import type { Letter } from "../../../delivery/letter.ts";
import { ApiError } from "../../../http/errors.ts";
import { hasMfa } from "./factors.ts";
import { notifyOfChange } from "./notice.ts";
import { passkeysOf } from "./passkeys.ts";
import { endPasskeySessions, endSessions } from "./sessions.ts";
import { issueTicket, voidTickets } from "./tickets.ts";

type How = "disabled" | "reset" | "undone";

export function requireMfaOn({ user }: Account): void {
  if (!hasMfa(user)) throw new ApiError("mfa_not_enabled");
}

/** Removes every factor. A reset is for a lost device, which may still be signed in, so it also ends the member's sign-ins. */
export async function mfaTurnedOff(
  ctx: Tenant,
  account: Account,
  how: How,
): Promise<Pick<Change, "steps" | "touches" | "event" | "sends">> {
  const { id } = account.user;
  const off = {
    totp_secret: null,
    totp_last_step: 0,
    passkey_count: 0,
    backup_secret: null,
    backup_codes: [],
    updated_at: ctx.now,
  };
  return {
    steps: [
      ctx.db.update(users).set(off).where(isUser(ctx, id)),
      ctx.db.delete(passkeys).where(passkeysOf(ctx, id)),
      voidTickets(ctx, [id], ["sso", "undo", "passkey"]),
      account.user.passkey_count > 0 && voidTickets(ctx, [id], ["reauth", "enrollment"]),
      how === "reset"
        ? endSessions(ctx, id)
        : endPasskeySessions(ctx, id, { except: ctx.actor.credential?.id }),
    ],
    touches: { userId: id },
    ...(await notifyOfChange(
      ctx,
      account,
      "mfa",
      `Two-factor authentication ${how === "undone" ? "disabled" : how}${account.user.passkey_count > 0 ? " and passkeys removed" : ""}`,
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

/** For a member who keeps their passkeys. The secret goes on keying their backup codes, and makes no more codes. */
export async function removeTotp(ctx: Tenant, account: Account, proof: Step[]): Promise<void> {
  const { id, totp_secret } = account.user;
  const off = { totp_secret: null, totp_last_step: 0, backup_secret: totp_secret, updated_at: ctx.now };
  await commit(ctx, {
    action: "mfa.totp_removed",
    target: id,
    steps: [...proof, ctx.db.update(users).set(off).where(isUser(ctx, id))],
    ...(await notifyOfChange(ctx, account, "mfa", "Authenticator app removed")),
  });
}

/** A leaked key that turns MFA on could shut its owner out. The notice is their way back. */
export function offerUndo(
  call: Personal,
  { user }: Account,
): { step: Step; advice: Pick<Letter, "text" | "action"> } | undefined {
  if (call.credential.kind !== "key" || user.password_hash === null || hasMfa(user)) return undefined;
  const { issued, step } = issueTicket(call, "undo", user.id);
  const advice = {
    text: `This was done with your API key "${call.credential.name}". If it was not you, undo it with your password and revoke that key. The link works once, for 7 days.`,
    action: { label: "Undo this", url: `${call.config.publicUrl}/#/undo-mfa?token=${issued.token}` },
  };
  return { step, advice };
}
