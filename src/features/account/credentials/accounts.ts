import { and, eq, getTableColumns, isNotNull, sql } from "drizzle-orm";
import { isActive } from "../../../core/rows.ts";
import { organizations, type User, users } from "../../../db/schema.ts";
import { among } from "../../../db/sql.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Context } from "../../../runtime/context.ts";

/** An account as it was named. */
export interface AccountName {
  email: string;
  slug?: string;
}

/**
 * The one search across organizations: an email's accounts, oldest first.
 * One that a directory may have renamed to it comes last, so that it cannot stand in the owner's way.
 */
export function findAccounts(
  ctx: Context,
  { email, slug }: AccountName,
  { limit, onlyWithPassword }: { limit: number; onlyWithPassword?: boolean },
): Promise<User[]> {
  const hasSlug = slug === undefined ? undefined : eq(organizations.slug, slug);
  return ctx.db
    .select(getTableColumns(users))
    .from(users)
    .innerJoin(organizations, eq(organizations.id, users.organization_id))
    .where(
      and(
        eq(users.email, email),
        isActive,
        hasSlug,
        onlyWithPassword ? isNotNull(users.password_hash) : undefined,
      ),
    )
    .orderBy(sql`scim_name is not null and email_verified_at is null`, users.created_at)
    .limit(limit);
}

export const ACCOUNTS_LISTED: number = 50;

/** The organizations of these accounts, by name. */
export function organizationsOf(ctx: Context, accounts: User[]): Promise<{ name: string; slug: string }[]> {
  return ctx.db
    .select(pick(organizations, ["name", "slug"]))
    .from(organizations)
    .where(
      among(
        organizations.id,
        accounts.map((account) => account.organization_id),
      ),
    )
    .orderBy(organizations.name);
}
