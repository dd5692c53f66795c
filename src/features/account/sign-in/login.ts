import { and, eq, getTableColumns, isNotNull } from "drizzle-orm";
import { mayUsePassword } from "../../../access/judge.ts";
import { inOrganization } from "../../../core/actor.ts";
import type { Call } from "../../../core/route.ts";
import { isUser } from "../../../core/rows.ts";
import { hashPassword, isOutdated, verifyPassword } from "../../../crypto/password.ts";
import { organizations, type User, users } from "../../../db/schema.ts";
import { ApiError, errors, fieldError } from "../../../http/errors.ts";
import type { Context } from "../../../runtime/context.ts";
import { spendCode } from "../credentials/mfa-codes.ts";
import { samePassword } from "../credentials/proof.ts";
import type { AccountName } from "../credentials/throttle.ts";
import { refuseIfThrottled, settleGuess } from "../credentials/throttle.ts";
import type { signInContract } from "./contract.ts";
import { noteFailedSignIn } from "./failures.ts";
import { checkSignInPolicy, startSession } from "./sessions.ts";

/**
 * An unknown email and a wrong password take the same path: two reads, one hash, one write.
 * Of several accounts only the oldest is tried, since more hashes would show that there are several.
 */
export async function login(
  call: Call<typeof signInContract.login>,
): Promise<{ token: string; expires_at: string }> {
  const { email, password, code, organization: slug } = call.body;
  const [[user, another]] = await Promise.all([
    findAccounts(call, { email, slug }, { limit: 2, onlyWithPassword: true }),
    refuseIfThrottled(call, { email, slug }),
  ]);
  if (!verifyPassword(password, user?.password_hash) || !user) {
    return refuse(call, user, "invalid_login");
  }

  const ctx = inOrganization(call, user.organization_id, { type: "anonymous" });
  const needsCode = user.totp_secret !== null && !another;
  const spent =
    needsCode && code ? await spendCode(ctx, user, code, () => new ApiError("invalid_mfa_code")) : [];
  if (!spent) return refuse(call, user, "invalid_mfa_code");
  await settleGuess(call, { email, slug }, "right");

  if (another) throw fieldError("organization", errors.organization_required[1], "organization_required");
  const policy = await checkSignInPolicy(call, user.organization_id, user.id);
  if (!mayUsePassword(policy, user.roles)) throw new ApiError("sso_required");
  if (needsCode && !code) throw new ApiError("mfa_required");

  const upgrade =
    isOutdated(user.password_hash ?? "") &&
    ctx.db
      .update(users)
      .set({ password_hash: hashPassword(password) })
      .where(isUser(ctx, user.id));
  return startSession(call, user, policy, "password", {
    steps: [samePassword(ctx, user), ...spent, upgrade],
  });
}

/** The one search across organizations: an email's accounts, oldest first. */
export function findAccounts(
  ctx: Context,
  { email, slug }: AccountName,
  { limit, onlyWithPassword }: { limit: number; onlyWithPassword?: boolean },
): Promise<User[]> {
  const hasSlug = slug === undefined ? undefined : eq(organizations.slug, slug);
  return ctx.db
    .select(getTableColumns(users))
    .from(users)
    .innerJoin(organizations, eq(organizations.id, users.organization_id))
    .where(
      and(eq(users.email, email), hasSlug, onlyWithPassword ? isNotNull(users.password_hash) : undefined),
    )
    .orderBy(users.created_at)
    .limit(limit);
}

async function refuse(
  call: Call<typeof signInContract.login>,
  user: User | undefined,
  reason: "invalid_login" | "invalid_mfa_code",
): Promise<never> {
  await settleGuess(call, { email: call.body.email, slug: call.body.organization }, "wrong");
  if (user) noteFailedSignIn(call, user, reason);
  throw new ApiError(reason);
}
