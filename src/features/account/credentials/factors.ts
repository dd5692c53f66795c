// Which second factors a member has.
import { eq, sql } from "drizzle-orm";
import { stillExists } from "../../../core/guards.ts";
import type { Guard } from "../../../db/batch.ts";
import { type User, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { ApiError } from "../../../http/errors.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { credentialsOf } from "./passkeys.ts";

export function methodsOf(user: User): ("totp" | "passkey")[] {
  return [
    ...(user.totp_secret === null ? [] : ["totp" as const]),
    ...(user.passkey_count === 0 ? [] : ["passkey" as const]),
  ];
}

export function hasMfa(user: User): boolean {
  return methodsOf(user).length > 0;
}

/** What proof a change needs, and whether it turns MFA on or off, was decided by these. */
export function sameFactors(ctx: Scoped, { id, passkey_count, totp_secret }: User): Guard {
  const same = [eq(users.passkey_count, passkey_count), sql`${users.totp_secret} is ${totp_secret}`];
  return stillExists(users, owned(ctx, users, eq(users.id, id), ...same));
}

/** For someone who has shown the first factor. It names the passkeys, so that a browser offers only this account's. */
export async function mfaRequired(ctx: Scoped, user: User): Promise<ApiError> {
  if (user.passkey_count === 0) return new ApiError("mfa_required");
  const message = "Also send `passkey`, or a `code` such as a backup code.";
  const details = [{ field: "passkey", message, credentials: await credentialsOf(ctx, user.id) }];
  return new ApiError("mfa_required", message, { details });
}
