// Checks of a password, a code or a passkey for an account that is already known.

import { eq } from "drizzle-orm";
import { stillExists } from "../../../core/guards.ts";
import type { Personal } from "../../../core/route.ts";
import type { Account } from "../../../core/rows.ts";
import { verifyPassword } from "../../../crypto/password.ts";
import { isWellFormed } from "../../../crypto/tokens.ts";
import type { Step } from "../../../db/batch.ts";
import { type Ticket, type User, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { ApiError, errors, fieldError } from "../../../http/errors.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { hasMfa, sameFactors } from "./factors.ts";
import { spendCode } from "./mfa-codes.ts";
import type { Assertion } from "./passkey-fields.ts";
import type { Answered, Backer, Purpose } from "./passkeys.ts";
import { spendAssertion } from "./passkeys.ts";
import type { Standing } from "./throttle.ts";
import { refuseIfThrottled, settleGuess, signedIn } from "./throttle.ts";
import { contentOf, findTicket, spendTicket } from "./tickets.ts";

interface Claim {
  password?: string;
  /** What the request calls the password. */
  field?: string;
  /** Refuses a reauth token in the password's place. */
  passwordOnly?: boolean;
  code?: string;
  passkey?: Assertion;
  /** What the passkey's challenge was for. By default, signing in. */
  purpose?: Purpose;
}

/** What a reauth ticket holds, unless the password or the mailbox gave it. */
export interface Reauth {
  byPasskey: boolean;
  backer: Backer;
}

async function reauthIn(ctx: Scoped, ticket: Ticket | undefined): Promise<Reauth> {
  return ticket?.secret ? contentOf(ctx, ticket) : { byPasskey: false, backer: "member" };
}

/** On whose word a password or a reauth token rests. It does not check them. */
export async function backerOf(ctx: Scoped, password: string): Promise<Backer> {
  const token = password.trim();
  const ticket = isWellFormed(token) ? await findTicket(ctx, "reauth", token) : undefined;
  return (await reauthIn(ctx, ticket)).backer;
}

/** The standings that are a first factor. */
const BACKERS: Partial<Record<Standing["kind"], Answered["after"]>> = {
  mailbox: "member",
  provider: "provider",
};

export function wrongPasskey(): ApiError {
  return new ApiError("wrong_passkey");
}

export function codeRequired(): ApiError {
  return fieldError("code", "This field is required.");
}

function wrongPassword(field = "password"): ApiError {
  return fieldError(field, errors.wrong_password[1], "wrong_password");
}

export function wrongCode(): ApiError {
  return fieldError("code", errors.wrong_code[1], "wrong_code");
}

/** Checks whichever are given, and returns the steps that use them up. A signature cannot be guessed, so it is not throttled. */
export async function prove(
  ctx: Scoped,
  account: Account,
  standing: Standing,
  claim: Claim,
): Promise<Step[]> {
  const { user } = account;
  const { passkey: answer, purpose = "sign-in" } = claim;
  const wrong = () => wrongPassword(claim.field);
  const checkTyped = async () => {
    const password = claim.password === undefined ? [] : await spendPassword(ctx, user, claim, wrong);
    if (!password) return wrong();
    const code = claim.code === undefined ? [] : await spendCode(ctx, user, claim.code, wrongCode);
    return code ? [...password, ...code] : wrongCode();
  };
  const hasTyped = claim.password !== undefined || claim.code !== undefined;
  const typed = hasTyped ? await guess<Step[]>(ctx, account, standing, checkTyped) : [];
  if (!answer) return typed;
  const signed = await spendAssertion(
    ctx,
    user.id,
    { answer, purpose, after: BACKERS[standing.kind] },
    wrongPasskey,
  );
  if (!signed) throw wrongPasskey();
  return [...typed, ...signed];
}

/** For a change to the factors themselves: the password, and a code where MFA is on. A passkey's reauth token is both. */
export async function proveFully(
  call: Personal,
  account: Account,
  { password, code }: { password: string; code?: string },
): Promise<Step[]> {
  const { user } = account;
  if (hasMfa(user) && code === undefined) await requirePasskeyToken(call, password.trim());
  const proof = await prove(call, account, signedIn(call), {
    password,
    code: hasMfa(user) ? code : undefined,
  });
  return [...proof, sameFactors(call, user)];
}

async function requirePasskeyToken(call: Personal, token: string): Promise<void> {
  if (!isWellFormed(token)) throw codeRequired();
  const ticket = await findTicket(call, "reauth", token);
  if (ticket?.user_id !== call.userId) throw wrongPassword();
  if (!(await reauthIn(call, ticket)).byPasskey) throw codeRequired();
}

/** Runs a check that returns an error for a wrong guess, and throws that only once it has been counted. */
export async function guess<T>(
  ctx: Scoped,
  { user, organization }: Account,
  standing: Standing,
  check: () => Promise<T | ApiError> | T | ApiError,
): Promise<T> {
  const guesser = { email: user.email, slug: organization.slug, standing };
  await refuseIfThrottled(ctx, guesser);
  const result = await check();
  await settleGuess(ctx, guesser, result instanceof Error ? "wrong" : "right");
  if (result instanceof Error) throw result;
  return result;
}

async function spendPassword(
  ctx: Scoped,
  user: User,
  { password = "", passwordOnly }: Claim,
  wrong: () => Error,
): Promise<Step[] | undefined> {
  const token = password.trim();
  const ticket = !passwordOnly && isWellFormed(token) ? await findTicket(ctx, "reauth", token) : undefined;
  if (ticket?.user_id === user.id) return spendTicket(ctx, ticket, wrong);
  return (await verifyPassword(password, user.password_hash)) ? [samePassword(ctx, user)] : undefined;
}

/** A password that was right a moment ago proves nothing once it has been changed. */
export function samePassword(ctx: Scoped, user: User): Step {
  return stillExists(
    users,
    owned(ctx, users, eq(users.id, user.id), eq(users.password_hash, user.password_hash ?? "")),
  );
}
