import type { SQL } from "drizzle-orm";
import { eq, inArray, isNotNull } from "drizzle-orm";
import type { Step } from "../../../db/batch.ts";
import { sessions, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { voidTickets } from "./tickets.ts";

/**
 * Ends what the identities opened. A provider may give each client other subjects,
 * so members link again by verified email.
 */
export function unlinkIdentities(ctx: Scoped, only?: SQL): Step[] {
  const linked = owned(ctx, users, isNotNull(users.sso_subject), only);
  const members = ctx.db.select({ id: users.id }).from(users).where(linked);
  return [
    ctx.db
      .delete(sessions)
      .where(owned(ctx, sessions, inArray(sessions.user_id, members), eq(sessions.method, "sso"))),
    voidTickets(ctx, members, ["sso", "reauth", "passkey"]),
    ctx.db.update(users).set({ sso_issuer: null, sso_subject: null }).where(linked),
  ];
}
