import { eq, isNull } from "drizzle-orm";
import { commit } from "../../../../core/commit.ts";
import { implement, type Personal, type Route } from "../../../../core/route.ts";
import type { Account } from "../../../../core/rows.ts";
import { isUser, readAccount } from "../../../../core/rows.ts";
import { newId } from "../../../../crypto/ids.ts";
import { seal, unseal } from "../../../../crypto/seal.ts";
import type { Step } from "../../../../db/batch.ts";
import { Guard } from "../../../../db/batch.ts";
import { tickets, users } from "../../../../db/schema.ts";
import { owned, some } from "../../../../db/sql.ts";
import { ApiError, fieldError } from "../../../../http/errors.ts";
import { iso } from "../../../../runtime/time.ts";
import { hasMfa, methodsOf, sameFactors } from "../factors.ts";
import { newBackupCodes, newTotp, stageBackupCodes, totpStep } from "../mfa-codes.ts";
import { offerUndo, removeTotp, requireMfaOn, turnOffMfa } from "../mfa-off.ts";
import { notifyOfChange } from "../notice.ts";
import { codeRequired, guess, proveFully, wrongCode } from "../proof.ts";
import { signedIn } from "../throttle.ts";
import { liveTickets, spendTicket, ticketLifetimes, voidTickets } from "../tickets.ts";
import { mfaContract } from "./contract.ts";

export const mfaRoutes: Route[] = implement(mfaContract, {
  async getMfa(call) {
    const { user } = await readAccount(call, call.userId);
    return {
      enabled: hasMfa(user),
      methods: methodsOf(user),
      backup_codes_remaining: user.backup_codes.length,
    };
  },

  async startMfaEnrollment(call) {
    const proof = await proofForEnrollment(call, call.body);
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
        totpIsOff(call),
        ...proof,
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
      before: { mfa_enabled: hasMfa(account.user) },
      after: { mfa_enabled: true },
      steps: [
        totpIsOff(call),
        ...spendTicket(call, ticket, noEnrollment),
        call.db
          .update(users)
          .set({
            totp_secret,
            totp_last_step,
            backup_secret: null,
            backup_codes: hashes,
            updated_at: call.now,
          })
          .where(isUser(call, call.userId)),
        voidTickets(call, [call.userId], ["passkey"]),
        undo?.step,
      ],
      touches: { userId: call.userId },
      ...(await notifyOfChange(call, account, "mfa", "Two-factor authentication enabled", undo?.advice)),
    });
    return { enabled: true, backup_codes: codes };
  },

  async disableMfa(call) {
    const account = await accountWithMfa(call, call.body);
    const { method } = call.body;
    if (method && !methodsOf(account.user).includes(method))
      throw new ApiError("mfa_not_enabled", "This account has no authenticator app.");
    const proof = await proveFully(call, account, call.body);
    if (method && account.user.passkey_count > 0) await removeTotp(call, account, proof);
    else await turnOffMfa(call, account, "disabled", proof);
  },

  async replaceBackupCodes(call) {
    const account = await accountWithMfa(call, call.body);
    const proof = await proveFully(call, account, call.body);
    const { codes, step } = await stageBackupCodes(call, account.user);
    await commit(call, {
      action: "mfa.backup_codes_replaced",
      target: call.userId,
      steps: [...proof, step],
      ...(await notifyOfChange(call, account, "mfa", "Backup codes replaced")),
    });
    return { backup_codes: codes };
  },
});

async function accountWithMfa(call: Personal, { code }: { code?: string }): Promise<Account> {
  const account = await readAccount(call, call.userId);
  if (code === undefined && account.user.passkey_count === 0) throw codeRequired();
  requireMfaOn(account);
  return account;
}

/** A first factor needs no proof. One beside a passkey does, or a sign-in alone could get around that passkey. */
async function proofForEnrollment(
  call: Personal,
  { password, code }: { password?: string; code?: string },
): Promise<Step[]> {
  const account = await readAccount(call, call.userId);
  const { user } = account;
  if (user.passkey_count === 0 || user.totp_secret !== null) return [sameFactors(call, user)];
  if (password === undefined)
    throw fieldError(
      "password",
      "This account has a passkey. Send a reauth token from it, or the password and a backup code.",
    );
  return proveFully(call, account, { password, code });
}

function totpIsOff(call: Personal): Guard {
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
