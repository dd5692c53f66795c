// Checks of a password or a code for an account that is already known.

import { eq } from "drizzle-orm";
import { stillExists } from "../../../core/guards.ts";
import type { Account } from "../../../core/rows.ts";
import { verifyPassword } from "../../../crypto/password.ts";
import { isWellFormed } from "../../../crypto/tokens.ts";
import type { Step } from "../../../db/batch.ts";
import { type User, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { type ApiError, errors, fieldError } from "../../../http/errors.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { spendCode } from "./mfa-codes.ts";
import type { Standing } from "./throttle.ts";
import { refuseIfThrottled, settleGuess } from "./throttle.ts";
import { findTicket, spendTicket } from "./tickets.ts";

interface Claim {
  password?: string;
  /** What the request calls the password. */
  field?: string;
  /** Refuses a reauth token in the password's place. */
  passwordOnly?: boolean;
  code?: string;
}

export function wrongCode(): ApiError {
  return fieldError("code", errors.wrong_code[1], "wrong_code");
}

/** Checks whichever of the two is given, under the throttle. Returns the steps that use them up. */
export async function prove(
  ctx: Scoped,
  account: Account,
  standing: Standing,
  claim: Claim,
): Promise<Step[]> {
  const { user } = account;
  const wrongPassword = () =>
    fieldError(claim.field ?? "password", errors.wrong_password[1], "wrong_password");
  return guess(ctx, account, standing, async () => {
    const password = claim.password === undefined ? [] : await spendPassword(ctx, user, claim, wrongPassword);
    if (!password) return wrongPassword();
    const code = claim.code === undefined ? [] : await spendCode(ctx, user, claim.code, wrongCode);
    return code ? [...password, ...code] : wrongCode();
  });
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
