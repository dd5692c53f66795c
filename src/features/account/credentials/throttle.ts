// Every wrong guess counts against strangers. Whoever has shown something more is held to their own count.
import { and, eq, gt, inArray, ne, notInArray, type SQL, sql } from "drizzle-orm";
import type { Personal } from "../../../core/route.ts";
import { sha256 } from "../../../crypto/hash.ts";
import { Guard, type Step, write } from "../../../db/batch.ts";
import type { User } from "../../../db/schema.ts";
import { organizations, users, wrongGuesses } from "../../../db/schema.ts";
import { countOf } from "../../../db/sql.ts";
import { ApiError } from "../../../http/errors.ts";
import type { Context } from "../../../runtime/context.ts";
import { limits } from "../../../runtime/limits.ts";
import { MINUTE, SECOND } from "../../../runtime/time.ts";
import type { AccountName } from "./accounts.ts";

export const WINDOW: number = limits.wrongGuessMinutes * MINUTE;

/** What sets a guesser apart from a stranger. */
export interface Standing {
  kind: "browser" | "session" | "key" | "provider" | "mailbox";
  userId: string;
  /** Which one, where a member can have several. */
  id?: string;
}

export interface Guesser extends AccountName {
  standing?: Standing;
  /** The email has other accounts, so a guess that named no organization was not aimed at this one. */
  oneOfSeveral?: boolean;
}

export function signedIn({ credential: { kind, id }, userId }: Personal): Standing {
  return { kind, userId, id };
}

function nameOf({ kind, userId, id = "" }: Standing): string {
  return `${kind}:${userId}:${id}`;
}

function recent(ctx: Context, email: string, condition?: SQL): SQL | undefined {
  return and(eq(wrongGuesses.email_hash, sha256(email)), gt(wrongGuesses.expires_at, ctx.now), condition);
}

/** The wrong guesses that an account has had, from anyone. */
export function guessesAt(ctx: Context, { email, slug, oneOfSeveral }: Guesser): SQL | undefined {
  if (slug === undefined) return recent(ctx, email);
  return recent(ctx, email, inArray(wrongGuesses.slug, oneOfSeveral ? [slug] : [slug, ""]));
}

/** Those that stop this guesser whatever accounts the email has. */
function ownGuesses(ctx: Context, { email, slug, standing }: Guesser): SQL | undefined {
  if (standing) return recent(ctx, email, eq(wrongGuesses.standing, nameOf(standing)));
  return recent(ctx, email, slug === undefined ? undefined : eq(wrongGuesses.slug, slug));
}

function throttled(wait: number): ApiError {
  return new ApiError("too_many_attempts", undefined, { retryAfter: Math.ceil(wait / SECOND) });
}

/** Spares the hash when the answer is known already. `settleGuess` is what enforces the limit. */
export async function refuseIfThrottled(ctx: Context, guesser: Guesser): Promise<void> {
  const [blocking] = await ctx.db
    .select({ until: wrongGuesses.expires_at })
    .from(wrongGuesses)
    .where(ownGuesses(ctx, guesser))
    .orderBy(sql`expires_at desc`)
    .limit(1)
    .offset(limits.wrongGuesses - 1);
  if (blocking) throw throttled(blocking.until - ctx.now);
}

/**
 * Comes between checking a guess and telling its result, right or wrong. However many guesses
 * race, none is answered once the limit of wrong ones is counted.
 */
export async function settleGuess(ctx: Context, guesser: Guesser, guess: "right" | "wrong"): Promise<void> {
  const { email, slug = "", standing } = guesser;
  const isOver = overSharedLimit(ctx, {
    ...guesser,
    oneOfSeveral: guess === "right" && guesser.oneOfSeveral,
  });
  // A stranger who is refused here is counted, right or wrong, so the count gives neither away.
  const counts = standing
    ? sql`${Number(guess === "wrong")} and not ${isOver}`
    : sql`${Number(guess === "wrong")} or ${isOver}`;
  const [, over] = await write(ctx, [
    new Guard(sql`${countOf(wrongGuesses, ownGuesses(ctx, guesser))} < ${limits.wrongGuesses}`, () =>
      throttled(WINDOW),
    ),
    sql`select 1 where ${isOver}`,
    sql`insert into ${wrongGuesses} (email_hash, slug, standing, expires_at)
      select ${sha256(email)}, ${slug}, ${standing ? nameOf(standing) : null}, ${ctx.now + WINDOW} where ${counts}`,
  ]);
  if (over?.results.length) throw throttled(WINDOW);
}

/**
 * Neither more browsers or keys, nor another way of naming the account, multiply the guesses.
 * Only a right guess may be judged as `oneOfSeveral`, or the answer would show that there are several.
 */
function overSharedLimit(ctx: Context, guesser: Guesser): SQL {
  const { email, standing } = guesser;
  if (!standing) return sql`(${countOf(wrongGuesses, guessesAt(ctx, guesser))} >= ${limits.wrongGuesses})`;
  const sameKind = sql`instr(${wrongGuesses.standing}, ${nameOf({ ...standing, id: "" })}) = 1`;
  return sql`(${countOf(wrongGuesses, recent(ctx, email, sameKind))} >= ${limits.wrongGuessesOfOneKind})`;
}

/** For someone who has proved the mailbox. Guesses at the email's other accounts stay counted. */
export function forgetGuesses(ctx: Context, user: User): Step {
  const others = ctx.db
    .select({ slug: organizations.slug })
    .from(users)
    .innerJoin(organizations, eq(organizations.id, users.organization_id))
    .where(and(eq(users.email, user.email), ne(users.id, user.id)));
  return ctx.db.delete(wrongGuesses).where(recent(ctx, user.email, notInArray(wrongGuesses.slug, others)));
}
