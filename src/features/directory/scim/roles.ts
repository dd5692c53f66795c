// Groups give roles. A member loses one when the last group that gave it goes, and keeps those that no group gave.

import { and, inArray, sql } from "drizzle-orm";
import { ADMIN_ROLE, adminRoles, roles, scopesOfRoles } from "../../../access/scopes.ts";
import { enforcingSso, readConnection } from "../../../core/require-sso.ts";
import type { Step } from "../../../db/batch.ts";
import { invitations, users } from "../../../db/schema.ts";
import { among, owned } from "../../../db/sql.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { anAdminRemains } from "../../organization/members/standing.ts";

const leastRole = Object.keys(roles)
  .filter((name) => !adminRoles.includes(name))
  .sort((a, b) => scopesOfRoles([a]).length - scopesOfRoles([b]).length)
  .slice(0, 1);

/** Of a new member, and of one who would be left with none. */
export async function readStartingRoles(ctx: Scoped): Promise<string[]> {
  const { default_roles = [] } = (await readConnection(ctx)) ?? {};
  return default_roles.length > 0 ? default_roles : leastRole;
}

const fromGroups = sql`(
  select json_group_array(distinct given.value)
  from group_members cross join groups cross join json_each(groups.roles) as given
  where group_members.organization_id = users.organization_id and group_members.user_id = users.id
    and groups.id = group_members.group_id)`;

const lost = sql`select value from json_each(users.group_roles) except select value from json_each(${fromGroups})`;

/** Stands after a change of groups, and works in SQL so that changes which race still add up. `atStake` are the roles that may go. */
export async function followGroups(ctx: Scoped, memberIds: string[], atStake: string[]): Promise<Step[]> {
  if (memberIds.length === 0) return [];
  const these = owned(ctx, users, among(users.id, memberIds));
  const merged = sql`(
    select json_group_array(value) from (
      select value from json_each(users.roles) where value not in (${lost})
      union select value from json_each(${fromGroups})))`;
  const starting = JSON.stringify(await readStartingRoles(ctx));
  const demoted = ctx.db
    .select({ id: users.id })
    .from(users)
    .where(and(these, sql`exists (${lost})`));
  const update = ctx.db
    .update(users)
    .set({
      roles: sql`coalesce(nullif(${merged}, '[]'), ${starting})`,
      group_roles: fromGroups,
      updated_at: sql`max(${ctx.now}, updated_at + 1)`,
    })
    .where(these);
  return [
    // An invitation sent earlier would otherwise be a way back in.
    atStake.length > 0 &&
      ctx.db.delete(invitations).where(owned(ctx, invitations, inArray(invitations.invited_by, demoted))),
    ...enforcingSso(ctx, update, these),
    atStake.includes(ADMIN_ROLE) && anAdminRemains(ctx),
  ];
}
