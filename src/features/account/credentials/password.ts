import { eq, ne } from "drizzle-orm";
import type { Tenant } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { type Account, isUser } from "../../../core/rows.ts";
import { hashPassword } from "../../../crypto/password.ts";
import type { Step } from "../../../db/batch.ts";
import { tickets, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { notifyOfChange } from "./notice.ts";
import { endSessions } from "./sessions.ts";

/** Ends every sign-in but the caller's own, and voids reset links and reauth tokens. `proof` runs first. */
export async function setPassword(
  ctx: Tenant,
  account: Account,
  password: string,
  how: "changed" | "reset",
  proof: Step[],
): Promise<void> {
  const { id } = account.user;
  await commit(ctx, {
    action: `password.${how}`,
    target: id,
    steps: [
      ...proof,
      ctx.db
        .update(users)
        .set({ password_hash: hashPassword(password), updated_at: ctx.now })
        .where(isUser(ctx, id)),
      endSessions(ctx, id, ctx.actor.credential?.id),
      ctx.db
        .delete(tickets)
        .where(owned(ctx, tickets, eq(tickets.user_id, id), ne(tickets.kind, "enrollment"))),
    ],
    touches: { userId: id },
    ...(await notifyOfChange(ctx, account, "password", `Password ${how}`)),
  });
}
