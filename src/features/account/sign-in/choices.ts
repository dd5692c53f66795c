import { IMPORTED, verifyPassword } from "../../../crypto/password.ts";
import type { User } from "../../../db/schema.ts";
import { ApiError, errors } from "../../../http/errors.ts";
import type { Context } from "../../../runtime/context.ts";
import { ACCOUNTS_LISTED, findAccounts, organizationsOf } from "../credentials/accounts.ts";
import { refuseIfThrottled, settleGuess } from "../credentials/throttle.ts";

/** An imported hash can take seconds. */
const [HASHES, IMPORTED_HASHES] = [10, 3];

/** For someone who has given one account's password, and has to say which organization they mean. */
export async function organizationRequired(ctx: Context, proved: User, password: string): Promise<ApiError> {
  const accounts = await findAccounts(ctx, { email: proved.email }, { limit: ACCOUNTS_LISTED });
  // An account whose mailbox was never proved may be anyone's, and so learns of no other without its password.
  const own =
    proved.email_verified_at === null ? await withPassword(ctx, proved, accounts, password) : accounts;
  const message = errors.organization_required[1];
  const details = [{ field: "organization", message, choices: await organizationsOf(ctx, own) }];
  return new ApiError("organization_required", `organization: ${message}`, { details });
}

/** These guesses have a count of their own, which bounds them and charges no organization. */
async function withPassword(ctx: Context, proved: User, accounts: User[], password: string): Promise<User[]> {
  const guesser = { email: `others of ${proved.email}` };
  const hashed = accounts.filter(({ id, password_hash }) => id !== proved.id && password_hash);
  const tooSlow = hashed
    .filter(({ password_hash }) => password_hash?.startsWith(IMPORTED))
    .slice(IMPORTED_HASHES);
  const others = hashed.filter((account) => !tooSlow.includes(account)).slice(0, HASHES);
  try {
    await refuseIfThrottled(ctx, guesser);
    const matching = [proved];
    for (const other of others) if (await verifyPassword(password, other.password_hash)) matching.push(other);
    await settleGuess(ctx, guesser, matching.length > others.length ? "right" : "wrong");
    return matching;
  } catch (error) {
    if (error instanceof ApiError) return [proved];
    throw error;
  }
}
