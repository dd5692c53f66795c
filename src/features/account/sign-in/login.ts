import { mayUsePassword } from "../../../access/judge.ts";
import type { Policy } from "../../../access/records.ts";
import { inOrganization } from "../../../core/actor.ts";
import type { Call } from "../../../core/route.ts";
import { isUser } from "../../../core/rows.ts";
import { hashPassword, isOutdated, verifyPassword } from "../../../crypto/password.ts";
import type { Step } from "../../../db/batch.ts";
import { type User, users } from "../../../db/schema.ts";
import { ApiError } from "../../../http/errors.ts";
import type { Context, Scoped } from "../../../runtime/context.ts";
import { ACCOUNTS_LISTED, findAccounts } from "../credentials/accounts.ts";
import { hasMfa, mfaRequired } from "../credentials/factors.ts";
import { knownBrowser } from "../credentials/known-browser.ts";
import { spendCode } from "../credentials/mfa-codes.ts";
import type { Assertion } from "../credentials/passkey-fields.ts";
import { spendAssertion } from "../credentials/passkeys.ts";
import { samePassword } from "../credentials/proof.ts";
import { refuseIfThrottled, settleGuess } from "../credentials/throttle.ts";
import { organizationRequired } from "./choices.ts";
import type { signInContract } from "./contract.ts";
import { noteFailedSignIn } from "./failures.ts";
import { checkSignInPolicy, startSession } from "./sessions.ts";

/**
 * An unknown email and a wrong password take the same path: the same reads, one hash, one write.
 * Of several accounts, only the oldest and those that this browser has signed in to are tried:
 * more hashes would show that there are several.
 */
export async function login(
  call: Call<typeof signInContract.login>,
): Promise<{ token: string; expires_at: string }> {
  const { email, password, code, passkey, organization: slug } = call.body;
  const search = { limit: ACCOUNTS_LISTED, onlyWithPassword: true };
  const [named, everywhere = named] = await Promise.all([
    findAccounts(call, { email, slug }, search),
    slug === undefined ? undefined : findAccounts(call, { email }, search),
  ]);
  const [oldest, another] = named;
  const guesser = { email, slug, standing: knownBrowser(call, oldest), oneOfSeveral: everywhere.length > 1 };
  await refuseIfThrottled(call, guesser);

  async function wrongGuess(reason: "invalid_login" | "invalid_mfa_code"): Promise<ApiError> {
    // Audited even where it is answered 429. Among several accounts, nothing says which organization was meant.
    await settleGuess(call, guesser, "wrong").finally(
      () => oldest && !another && noteFailedSignIn(call, oldest, reason),
    );
    return new ApiError(reason);
  }
  let user: User | undefined;
  for (const account of [oldest, ...named.slice(1).filter((other) => knownBrowser(call, other))]) {
    if (!user && (await verifyPassword(password, account?.password_hash))) user = account;
  }
  if (!user) throw await wrongGuess("invalid_login");

  const ctx = inOrganization(call, user.organization_id, { type: "anonymous" });
  const needsFactor = hasMfa(user) && !another;
  const refusal = passkey ? "invalid_passkey" : "invalid_mfa_code";
  const spent = needsFactor ? await spendFactor(ctx, user, call.body, () => new ApiError(refusal)) : [];
  if (!spent && !passkey) throw await wrongGuess("invalid_mfa_code");
  await settleGuess(call, guesser, "right");
  if (!spent) {
    // A bad signature is no guess.
    noteFailedSignIn(call, user, refusal);
    throw new ApiError(refusal);
  }

  if (another) throw await organizationRequired(call, user, password);
  const policy = await checkPasswordPolicy(call, user);
  if (needsFactor && !code && !passkey) throw await mfaRequired(ctx, user);

  const password_hash = isOutdated(user.password_hash ?? "")
    ? await hashPassword(password)
    : user.password_hash;
  const upgrade =
    password_hash !== user.password_hash &&
    ctx.db.update(users).set({ password_hash }).where(isUser(ctx, user.id));
  return startSession(
    call,
    { ...user, password_hash },
    policy,
    { first: "password", passkey },
    {
      steps: [samePassword(ctx, user), ...spent, upgrade],
    },
  );
}

async function spendFactor(
  ctx: Scoped,
  user: User,
  { code, passkey }: { code?: string; passkey?: Assertion },
  alreadyUsed: () => Error,
): Promise<Step[] | undefined> {
  if (passkey)
    return spendAssertion(
      ctx,
      user.id,
      { answer: passkey, purpose: "sign-in", after: "member" },
      alreadyUsed,
    );
  return code ? spendCode(ctx, user, code, alreadyUsed) : [];
}

/** A right password or passkey that the organization turns away may be a stolen one, so that is audited. */
export async function checkPasswordPolicy(ctx: Context, user: User): Promise<Policy> {
  try {
    const policy = await checkSignInPolicy(ctx, user.organization_id, user.id);
    if (!mayUsePassword(policy, user.roles)) throw new ApiError("sso_required");
    return policy;
  } catch (error) {
    if (error instanceof ApiError) noteFailedSignIn(ctx, user, error.code);
    throw error;
  }
}
