// The two rows that nearly every feature starts from.
import { and, eq, isNull, type SQL, sql } from "drizzle-orm";
import { compiled } from "../db/compiled.ts";
import { type Organization, organizations, type User, users } from "../db/schema.ts";
import { owned } from "../db/sql.ts";
import { found } from "../http/errors.ts";
import type { Scoped } from "../runtime/context.ts";

export function isOrganization(ctx: Scoped): SQL | undefined {
  return and(eq(organizations.id, ctx.organizationId), isNull(organizations.deleted_at));
}

export function isUser(ctx: Scoped, id: string): SQL {
  return owned(ctx, users, eq(users.id, id));
}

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
      .where(owned(tenant, users, eq(users.id, sql.placeholder("userId")))),
    db.select().from(organizations).where(eq(organizations.id, tenant.organizationId)),
  ];
});

export async function readAccount(ctx: Scoped, userId: string): Promise<Account> {
  const [[user], [organization]] = await accountQueries(ctx, { organizationId: ctx.organizationId, userId });
  return { user: found(user, "member"), organization: found(organization, "organization") };
}
