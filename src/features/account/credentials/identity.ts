import type { SQL } from "drizzle-orm";
import { isNotNull } from "drizzle-orm";
import type { Step } from "../../../db/batch.ts";
import { users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import type { Scoped } from "../../../runtime/context.ts";
/** A provider may give each client other subjects, so members link again by verified email. */
export function unlinkIdentities(ctx: Scoped, only?: SQL): Step {
  const linked = owned(ctx, users, isNotNull(users.sso_subject), only);
  return ctx.db.update(users).set({ sso_issuer: null, sso_subject: null }).where(linked);
}
