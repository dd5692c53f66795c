import { and, eq } from "drizzle-orm";
import type { Call } from "../../../core/route.ts";
import { isActive, readAccount } from "../../../core/rows.ts";
import { passkeys, users } from "../../../db/schema.ts";
import { ApiError } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import { spendAssertion } from "../credentials/passkeys.ts";
import { noteFailedSignIn } from "../sign-in/failures.ts";
import { checkPasswordPolicy } from "../sign-in/login.ts";
import { startSession } from "../sign-in/sessions.ts";
import type { passkeyContract } from "./contract.ts";

/** The stored credential names the account. From there on, a passkey is held to the same policy as a password. */
export async function signInWithPasskey(
  call: Call<typeof passkeyContract.signInWithPasskey>,
): Promise<{ token: string; expires_at: string }> {
  const answer = call.body.passkey;
  const refused = () => new ApiError("invalid_passkey");
  const passkey = await call.db
    .select(pick(passkeys, ["id", "organization_id", "user_id"]))
    .from(passkeys)
    .innerJoin(users, eq(users.id, passkeys.user_id))
    .where(and(eq(passkeys.credential_id, answer.id), isActive))
    .get();
  if (!passkey) throw refused();

  const ctx = { ...call, organizationId: passkey.organization_id };
  const { user } = await readAccount(ctx, passkey.user_id);
  const steps = await spendAssertion(ctx, user.id, { answer, purpose: "sign-in" }, refused)
    .then((spent) => spent ?? Promise.reject(refused()))
    .catch((error) => {
      if (error instanceof ApiError && error.code === "invalid_passkey")
        noteFailedSignIn(ctx, user, error.code);
      throw error;
    });
  return startSession(
    call,
    user,
    await checkPasswordPolicy(call, user),
    { passkeyId: passkey.id },
    { steps },
  );
}
