// The two rows that nearly every feature starts from.

import type { SQLWrapper } from "drizzle-orm";
import { and, eq, isNull, or, type Placeholder, type SQL, sql } from "drizzle-orm";
import { newId } from "../crypto/ids.ts";
import { compiled } from "../db/compiled.ts";
import { type Organization, organizations, type User, users } from "../db/schema.ts";
import { type Owner, owned } from "../db/sql.ts";
import { found } from "../http/errors.ts";
import type { Scoped } from "../runtime/context.ts";

export function isOrganization(ctx: Owner): SQL | undefined {
  return and(eq(organizations.id, ctx.organizationId), isNull(organizations.deleted_at));
}

export function isUser(ctx: Owner, id: string | Placeholder): SQL {
  return owned(ctx, users, eq(users.id, id));
}

/** A member who is not suspended. */
export const isActive: SQL = isNull(users.suspended_at);

export async function readOrganization(ctx: Scoped): Promise<Organization> {
  return found(await ctx.db.select().from(organizations).where(isOrganization(ctx)).get(), "organization");
}

export interface Account {
  user: User;
  organization: Organization;
}

const accountQueries = compiled((db) => {
  const tenant = { organizationId: sql.placeholder("organizationId") };
  return [
    db
      .select()
      .from(users)
      .where(isUser(tenant, sql.placeholder("userId"))),
    db.select().from(organizations).where(isOrganization(tenant)),
  ];
});

export async function readAccount(ctx: Scoped, userId: string): Promise<Account> {
  const [[user], [organization]] = await accountQueries(ctx, { organizationId: ctx.organizationId, userId });
  return { user: found(user, "member"), organization: found(organization, "organization") };
}

export function draftUser(ctx: Scoped, known: Pick<User, "email" | "roles"> & Partial<User>): User {
  return {
    id: newId("usr"),
    organization_id: ctx.organizationId,
    email_verified_at: null,
    timezone: null,
    locale: null,
    avatar_url: null,
    password_hash: null,
    totp_secret: null,
    totp_last_step: 0,
    passkey_count: 0,
    backup_secret: null,
    backup_codes: [],
    sso_issuer: null,
    sso_subject: null,
    suspended_at: null,
    position: null,
    scim_name: null,
    scim_external_id: null,
    scim_resource: null,
    group_roles: [],
    created_at: ctx.now,
    updated_at: ctx.now,
    ...known,
    display_name: known.display_name ?? known.email.slice(0, known.email.indexOf("@")),
  };
}

/** A JSON list of scopes or roles holds one of these. */
export function listsAny(column: SQLWrapper, names: string[]): SQL | undefined {
  return or(...names.map((name) => sql`instr(${column}, ${JSON.stringify(name)})`));
}
