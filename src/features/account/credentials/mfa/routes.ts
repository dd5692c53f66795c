import { eq, isNull } from "drizzle-orm";
import { commit } from "../../../../core/commit.ts";
import { implement, type Personal, type Route } from "../../../../core/route.ts";
import type { Account } from "../../../../core/rows.ts";
import { isUser, readAccount } from "../../../../core/rows.ts";
import { newId } from "../../../../crypto/ids.ts";
import { seal, unseal } from "../../../../crypto/seal.ts";
import { Guard } from "../../../../db/batch.ts";
import { tickets, users } from "../../../../db/schema.ts";
import { owned, some } from "../../../../db/sql.ts";
import { ApiError, fieldError } from "../../../../http/errors.ts";
import { iso } from "../../../../runtime/time.ts";
import { newBackupCodes, newTotp, totpSecretOf, totpStep } from "../mfa-codes.ts";
import { requireMfaOn, turnOffMfa } from "../mfa-off.ts";
import { notifyOfChange } from "../notice.ts";
import { guess, prove, wrongCode } from "../proof.ts";
import { signedIn } from "../throttle.ts";
import { issueTicket, liveTickets, spendTicket, ticketLifetimes, voidTickets } from "../tickets.ts";
import { mfaContract } from "./contract.ts";

export const mfaRoutes: Route[] = implement(mfaContract, {
  async getMfa(call) {
    const { user } = await readAccount(call, call.userId);
    const enabled = user.totp_secret !== null;
    return {
      enabled,
      methods: enabled ? ["totp" as const] : [],
      backup_codes_remaining: user.backup_codes.length,
    };
  },

  async startMfaEnrollment(call) {
    const id = newId("mfaenr");
    const { secret, uri } = newTotp(call.credential.owner?.email ?? "");
    const expires_at = call.now + ticketLifetimes.enrollment;
    const owner = {
      organization_id: call.organizationId,
      user_id: call.userId,
      credential_hash: call.credential.hash,
    };
    const sealed = await seal(call.config.keyring, id, secret);
    await commit(call, {
      action: "mfa.enrollment_started",
      target: call.userId,
      steps: [
        mfaIsOff(call),
        voidTickets(call, [call.userId], ["enrollment"]),
        call.db.insert(tickets).values({ id, ...owner, kind: "enrollment", secret: sealed, expires_at }),
      ],
    });
    return {
      method: "totp" as const,
      secret,
      otpauth_uri: uri,
      enrollment_id: id,
      expires_at: iso(expires_at),
    };
  },

  async confirmMfaEnrollment(call) {
    const { enrollment_id, code } = call.body;
    const wanted = owned(
      call,
      tickets,
      eq(tickets.user_id, call.userId),
      eq(tickets.id, enrollment_id),
      liveTickets(call, "enrollment"),
    );
    const [account, ticket] = await Promise.all([
      readAccount(call, call.userId),
      call.db.select().from(tickets).where(wanted).get(),
    ]);
    if (!ticket?.secret) throw noEnrollment();
    const secret = await unseal<string>(call.config.keyring, ticket.id, ticket.secret);
    const totp_last_step = await guess<number>(
      call,
      account,
      signedIn(call),
      () => totpStep(secret, code, call.now) ?? wrongCode(),
    );

    const { codes, hashes } = newBackupCodes(secret);
    const totp_secret = await seal(call.config.keyring, call.userId, secret);
    const undo = offerUndo(call, account);
    await commit(call, {
      action: "mfa.enabled",
      target: call.userId,
      before: { mfa_enabled: false },
      after: { mfa_enabled: true },
      steps: [
        mfaIsOff(call),
        ...spendTicket(call, ticket, noEnrollment),
        call.db
          .update(users)
          .set({ totp_secret, totp_last_step, backup_codes: hashes, updated_at: call.now })
          .where(isUser(call, call.userId)),
        undo?.step,
      ],
      touches: { userId: call.userId },
      ...(await notifyOfChange(call, account, "mfa", "Two-factor authentication enabled", undo?.advice)),
    });
    return { enabled: true, backup_codes: codes };
  },

  async disableMfa(call) {
    const account = await readAccount(call, call.userId);
    requireMfaOn(account);
    await turnOffMfa(call, account, "disabled", await prove(call, account, signedIn(call), call.body));
  },

  async replaceBackupCodes(call) {
    const account = await readAccount(call, call.userId);
    requireMfaOn(account);
    const proof = await prove(call, account, signedIn(call), call.body);
    const { codes, hashes } = newBackupCodes(await totpSecretOf(call, account.user));
    await commit(call, {
      action: "mfa.backup_codes_replaced",
      target: call.userId,
      steps: [...proof, call.db.update(users).set({ backup_codes: hashes }).where(isUser(call, call.userId))],
      ...(await notifyOfChange(call, account, "mfa", "Backup codes replaced")),
    });
    return { backup_codes: codes };
  },
});

/** A key enrols without the password, so a leaked one could shut its owner out. The notice is their way back. */
function offerUndo(call: Personal, { user }: Account) {
  if (call.credential.kind !== "key" || user.password_hash === null) return undefined;
  const { issued, step } = issueTicket(call, "undo", user.id);
  const advice = {
    text: `This was done with your API key "${call.credential.name}". If it was not you, undo it with your password and revoke that key. The link works once, for 7 days.`,
    action: { label: "Undo this", url: `${call.config.publicUrl}/#/undo-mfa?token=${issued.token}` },
  };
  return { step, advice };
}

function mfaIsOff(call: Personal): Guard {
  const row = owned(call, users, eq(users.id, call.userId), isNull(users.totp_secret));
  return new Guard(some(users, row), () => new ApiError("mfa_already_enabled"));
}

function noEnrollment(): ApiError {
  return fieldError(
    "enrollment_id",
    "This enrolment is unknown, used or expired. Start a new one.",
    "not_found",
  );
}
