import type { SQL } from "drizzle-orm";
import { eq, ne } from "drizzle-orm";
import type { Step } from "../../../db/batch.ts";
import { sessions } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import type { Scoped } from "../../../runtime/context.ts";
export function sessionsOf(ctx: Scoped, userId: string, condition?: SQL): SQL {
  return owned(ctx, sessions, eq(sessions.user_id, userId), condition);
}

export function endSessions(ctx: Scoped, userId: string, except = ""): Step {
  return ctx.db.delete(sessions).where(sessionsOf(ctx, userId, ne(sessions.id, except)));
}
