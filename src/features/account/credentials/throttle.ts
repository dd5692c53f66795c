import { and, eq, gt, inArray, type SQL, sql } from "drizzle-orm";
import { sha256 } from "../../../crypto/hash.ts";
import { Guard, write } from "../../../db/batch.ts";
import { wrongGuesses } from "../../../db/schema.ts";
import { countOf } from "../../../db/sql.ts";
import { ApiError } from "../../../http/errors.ts";
import type { Context } from "../../../runtime/context.ts";
import { limits } from "../../../runtime/limits.ts";
import { MINUTE, SECOND } from "../../../runtime/time.ts";

export const WINDOW: number = limits.wrongGuessMinutes * MINUTE;

/** An account as it was named. Without a slug, a guess counts against the email in every organization. */
export interface AccountName {
  email: string;
  slug?: string;
}

export function recentGuesses(ctx: Context, { email, slug }: AccountName): SQL | undefined {
  return and(
    eq(wrongGuesses.email_hash, sha256(email)),
    gt(wrongGuesses.expires_at, ctx.now),
    slug === undefined ? undefined : inArray(wrongGuesses.slug, [slug, ""]),
  );
}

function throttled(wait: number): ApiError {
  return new ApiError("too_many_attempts", undefined, { retryAfter: Math.ceil(wait / SECOND) });
}

/** Spares the hash when the answer is known already. `settleGuess` is what enforces the limit. */
export async function refuseIfThrottled(ctx: Context, account: AccountName): Promise<void> {
  const [blocking] = await ctx.db
    .select({ until: wrongGuesses.expires_at })
    .from(wrongGuesses)
    .where(recentGuesses(ctx, account))
    .orderBy(sql`expires_at desc`)
    .limit(1)
    .offset(limits.wrongGuesses - 1);
  if (blocking) throw throttled(blocking.until - ctx.now);
}

/**
 * Comes between checking a guess and telling its result, right or wrong. However many guesses
 * race, none is answered once the limit of wrong ones is counted.
 */
export async function settleGuess(
  ctx: Context,
  account: AccountName,
  guess: "right" | "wrong",
): Promise<void> {
  const count = countOf(wrongGuesses, recentGuesses(ctx, account));
  const row = { email_hash: sha256(account.email), slug: account.slug ?? "", expires_at: ctx.now + WINDOW };
  await write(ctx, [
    new Guard(sql`${count} < ${limits.wrongGuesses}`, () => throttled(WINDOW)),
    guess === "wrong" && ctx.db.insert(wrongGuesses).values(row),
  ]);
}
