import type { SQL } from "drizzle-orm";
import { desc, eq, inArray, isNotNull, sql } from "drizzle-orm";
import type { Step } from "../../../db/batch.ts";
import type { StoredSession } from "../../../db/schema.ts";
import { sessions } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import type { Scoped } from "../../../runtime/context.ts";
export function sessionsOf(ctx: Scoped, userId: string, condition?: SQL): SQL {
  return owned(ctx, sessions, eq(sessions.user_id, userId), condition);
}

/** A sign-in and the access tokens that it made for apps are one family, named by the sign-in's id. */
export const familyId: SQL<string> = sql`coalesce(parent_id, id)`;

export function familyOf(ctx: Scoped, sessionId: string): SQL {
  return sql`(select ${familyId} from ${sessions} where ${owned(ctx, sessions, eq(sessions.id, sessionId))})`;
}

export function endSessions(ctx: Scoped, userId: string, except = ""): Step {
  return ctx.db
    .delete(sessions)
    .where(sessionsOf(ctx, userId, sql`${familyId} is not ${familyOf(ctx, except)}`));
}

export function shownMethod({ method, passkey_id }: StoredSession): StoredSession["method"] | "passkey" {
  return passkey_id === null ? method : "passkey";
}

/** Those that a passkey opened, alone or as the second factor. Without `passkeyId`, any passkey. */
export function endPasskeySessions(
  ctx: Scoped,
  userId: string,
  { passkeyId, except = "" }: { passkeyId?: string; except?: string },
): Step {
  const used = sql`coalesce(${sessions.passkey_id}, ${sessions.factor_passkey_id})`;
  const opened = passkeyId ? eq(used, passkeyId) : isNotNull(used);
  return ctx.db
    .delete(sessions)
    .where(sessionsOf(ctx, userId, sql`${opened} and ${familyId} is not ${familyOf(ctx, except)}`));
}

/** Stands after an insert, and ends the oldest of these beyond the limit. */
export function endSurplus(ctx: Scoped, which: SQL, limit: number): Step {
  const surplus = ctx.db
    .select({ id: sessions.id })
    .from(sessions)
    .where(which)
    .orderBy(desc(sessions.id))
    .limit(limit)
    .offset(limit);
  return ctx.db.delete(sessions).where(inArray(sessions.id, surplus));
}
