// Every member is a SCIM user, also one whom the directory did not make.

import { and, between, eq, isNull, max, type SQL } from "drizzle-orm";
import { isUser } from "../../../core/rows.ts";
import { read } from "../../../db/batch.ts";
import { groupMembers, groups, type User, users } from "../../../db/schema.ts";
import { among, owned } from "../../../db/sql.ts";
import { found } from "../../../http/errors.ts";
import { cleanEmail } from "../../../http/spellings.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { groupType, userType } from "./protocol/attributes.ts";
import { ScimError } from "./protocol/error.ts";
import type { Filter } from "./protocol/filter.ts";
import { comparisons, equalities, matches } from "./protocol/match.ts";
import { pageIn, type Query, type Results } from "./protocol/messages.ts";
import { isSelected, type Resource, type Selection } from "./protocol/values.ts";
import { metaOf, urlOf } from "./store.ts";

/** Up to this many members, a filter may look at every one. */
const SCANNED = 1000;

/** What a directory can write. A stored `active` of null means that it has unassigned that. */
export function attributesOf(user: User): Resource {
  const own = {
    userName: user.email,
    displayName: user.display_name,
    emails: [{ value: user.email, type: "work", primary: true }],
  };
  const resource: Resource = user.scim_resource ?? own;
  return { ...resource, active: resource.active === null ? undefined : user.suspended_at === null };
}

/** As two conditions, since each has its own index. */
export function hasUserName(ctx: Scoped, name: string): [SQL, SQL] {
  const key = name.toLowerCase();
  return [
    owned(ctx, users, eq(users.scim_name, key)),
    owned(ctx, users, eq(users.email, key), isNull(users.scim_name)),
  ];
}

export async function readUser(ctx: Scoped, id: string, selection: Selection): Promise<Resource> {
  const user = found(await ctx.db.select().from(users).where(isUser(ctx, id)).get(), "member");
  const [resource = {}] = await shown(ctx, [user], isSelected(userType, selection, "groups"));
  return resource;
}

export async function listUsers(ctx: Scoped, query: Query): Promise<Results> {
  const { filter, startIndex, count } = query;
  const withGroups = isSelected(userType, query, "groups");
  const having = (condition: SQL) => ctx.db.select().from(users).where(condition);
  const counting = ctx.db
    .select({ total: max(users.position) })
    .from(users)
    .where(owned(ctx, users));
  if (!filter) {
    const inPage = owned(ctx, users, between(users.position, startIndex, startIndex + count - 1));
    const [[counted], page] = await read(ctx, counting, having(inPage).orderBy(users.position));
    return { total: counted?.total ?? 0, resources: await shown(ctx, page, withGroups) };
  }

  const total = (await counting.get())?.total ?? 0;
  const fitting = (await Promise.all(candidates(ctx, filter, total).map(having)))
    .flat()
    .sort((a, b) => (a.id < b.id ? -1 : 1));
  const asksForGroups = comparisons(filter).some(({ name }) => name.startsWith("groups"));
  const resources = await shown(ctx, fitting, asksForGroups);
  const hits = fitting.filter((_, index) => matches(filter, resources[index]));
  return { total: hits.length, resources: await shown(ctx, pageIn(hits, query), withGroups) };
}

function candidates(ctx: Scoped, filter: Filter, total: number): SQL[] {
  const known = new Map(equalities(filter));
  const [id, name, externalId, email] = ["id", "userName", "externalId", "emails.value"].map((key) =>
    known.get(key),
  );
  if (id !== undefined) return [owned(ctx, users, eq(users.id, id))];
  if (name !== undefined) return hasUserName(ctx, name);
  if (externalId !== undefined) return [owned(ctx, users, eq(users.scim_external_id, externalId))];
  // The index holds the account's own email, which is the work one.
  if (email !== undefined && (known.get("emails.type") === "work" || total > SCANNED))
    return [owned(ctx, users, eq(users.email, cleanEmail(email) ?? ""))];
  if (total <= SCANNED) return [owned(ctx, users)];
  throw new ScimError(
    "tooMany",
    `With over ${SCANNED} users, a filter needs eq on id, userName, externalId or emails.value.`,
  );
}

async function shown(ctx: Scoped, members: User[], withGroups: boolean): Promise<Resource[]> {
  const ids = members.map(({ id }) => id);
  const memberships =
    withGroups && ids.length > 0
      ? await ctx.db
          .select({ user: groupMembers.user_id, id: groups.id, name: groups.name })
          .from(groupMembers)
          .crossJoin(groups)
          .where(
            and(
              owned(ctx, groupMembers, among(groupMembers.user_id, ids)),
              eq(groups.id, groupMembers.group_id),
            ),
          )
      : [];
  const byUser = Map.groupBy(memberships, ({ user }) => user);
  return members.map((user) => ({
    id: user.id,
    ...attributesOf(user),
    groups: byUser
      .get(user.id)
      ?.map(({ id, name }) => ({ value: id, display: name, $ref: urlOf(ctx, groupType, id) })),
    meta: metaOf(ctx, userType, user),
  }));
}
