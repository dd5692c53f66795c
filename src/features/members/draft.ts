import { newId } from "../../crypto/ids.ts";
import type { User } from "../../db/schema.ts";
import type { Scoped } from "../../runtime/context.ts";

export function draftUser(
  ctx: Scoped,
  known: Pick<User, "email" | "display_name" | "roles"> & Partial<User>,
): User {
  return {
    id: newId("usr"),
    organization_id: ctx.organizationId,
    timezone: null,
    locale: null,
    avatar_url: null,
    password_hash: null,
    totp_secret: null,
    totp_last_step: 0,
    backup_codes: [],
    sso_issuer: null,
    sso_subject: null,
    created_at: ctx.now,
    updated_at: ctx.now,
    ...known,
  };
}
