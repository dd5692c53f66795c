import { eq, gt } from "drizzle-orm";
import type { z } from "zod";
import { customerId } from "../../../core/deployment.ts";
import { isOrganization, isUser } from "../../../core/rows.ts";
import { read } from "../../../db/batch.ts";
import { type Organization, organizations, preferences, type User, users } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { found } from "../../../http/errors.ts";
import { type Page, pageOf } from "../../../http/paging.ts";
import type { Context } from "../../../runtime/context.ts";
import { showProfile } from "../../account/profile/view.ts";
import { showMember } from "../../organization/members/view.ts";
import type { lookupContract, MemberProfile } from "./contract.ts";

type Lookups = typeof lookupContract;

export async function lookUpMembers(
  outer: Context,
  organizationId: string,
  query: z.output<Lookups["lookUpMembers"]["query"]>,
): Promise<Page<z.output<typeof MemberProfile>>> {
  const ctx = { ...outer, organizationId: customerId(organizationId) };
  const named = query.email ? eq(users.email, query.email) : undefined;
  const [[row], members] = await read(
    ctx,
    ctx.db.select().from(organizations).where(isOrganization(ctx)),
    ctx.db
      .select()
      .from(users)
      .where(owned(ctx, users, named, gt(users.id, query.cursor ?? "")))
      .orderBy(users.id)
      .limit(query.limit + 1),
  );
  const organization = found(row, "organization");
  return pageOf(members, query, (user) => show(ctx, user, organization));
}

export async function lookUpMember(
  outer: Context,
  { id, user_id }: z.output<Lookups["lookUpMember"]["params"]>,
): Promise<z.output<Lookups["lookUpMember"]["response"]>> {
  const ctx = { ...outer, organizationId: customerId(id) };
  const [[row], [user], stored] = await read(
    ctx,
    ctx.db.select().from(organizations).where(isOrganization(ctx)),
    ctx.db.select().from(users).where(isUser(ctx, user_id)),
    ctx.db
      .select()
      .from(preferences)
      .where(owned(ctx, preferences, eq(preferences.user_id, user_id))),
  );
  const organization = found(row, "organization");
  return {
    ...show(ctx, found(user, "member"), organization),
    preferences: Object.fromEntries(stored.map(({ key, value }) => [key, JSON.parse(value)])),
  };
}

function show(ctx: Context, user: User, organization: Organization): z.output<typeof MemberProfile> {
  return { ...showMember(user), ...showProfile(ctx, user, organization) };
}
