import { and, eq, type SQL } from "drizzle-orm";
import { type Group, groupMembers, groups, users } from "../../../db/schema.ts";
import { among, owned } from "../../../db/sql.ts";
import { found } from "../../../http/errors.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { groupType, userType } from "./protocol/attributes.ts";
import { ScimError } from "./protocol/error.ts";
import type { Filter } from "./protocol/filter.ts";
import { comparisons, equalities, matches } from "./protocol/match.ts";
import { pageIn, type Query, type Results } from "./protocol/messages.ts";
import { isSelected, type Resource, type Selection } from "./protocol/values.ts";
import { metaOf, urlOf } from "./store.ts";

/** In one answer. */
const MOST_MEMBERS = 50_000;

export function isGroup(ctx: Scoped, id: string): SQL {
  return owned(ctx, groups, eq(groups.id, id));
}

export async function findGroup(ctx: Scoped, id: string): Promise<Group> {
  return found(await ctx.db.select().from(groups).where(isGroup(ctx, id)).get(), "group");
}

export function inGroup(ctx: Scoped, id: string, condition?: SQL): SQL {
  return owned(ctx, groupMembers, eq(groupMembers.group_id, id), condition);
}

export async function memberIdsOf(ctx: Scoped, id: string, condition?: SQL): Promise<string[]> {
  const rows = await ctx.db
    .select({ id: groupMembers.user_id })
    .from(groupMembers)
    .where(inGroup(ctx, id, condition));
  return rows.map((row) => row.id);
}

export async function readGroup(ctx: Scoped, id: string, selection: Selection): Promise<Resource> {
  const [group = {}] = await shown(
    ctx,
    [await findGroup(ctx, id)],
    isSelected(groupType, selection, "members") ? "all" : [],
  );
  return group;
}

export async function listGroups(ctx: Scoped, query: Query): Promise<Results> {
  const { filter } = query;
  let hits = await ctx.db
    .select()
    .from(groups)
    .where(owned(ctx, groups, filter && narrowing(filter)));
  hits.sort((a, b) => (a.id < b.id ? -1 : 1));
  if (filter) {
    const resources = await shown(ctx, hits, membersNamedIn(filter));
    hits = hits.filter((_, index) => matches(filter, resources[index]));
  }
  return {
    total: hits.length,
    resources: await shown(ctx, pageIn(hits, query), isSelected(groupType, query, "members") ? "all" : []),
  };
}

function narrowing(filter: Filter): SQL | undefined {
  const known = new Map(equalities(filter));
  const [id, name, externalId] = ["id", "displayName", "externalId"].map((key) => known.get(key));
  if (id !== undefined) return eq(groups.id, id);
  if (name !== undefined) return eq(groups.name_key, name.toLowerCase());
  return externalId === undefined ? undefined : eq(groups.external_id, externalId);
}

/** A filter is tried on these members alone, so that a large group is not loaded for it. */
export function membersNamedIn(filter: Filter, prefix = "members"): string[] {
  if (fitsUnnamedMembers(filter)) throw new ScimError("invalidFilter", "Name the members to look for.");
  return comparisons(filter)
    .filter(({ name }) => name.startsWith(prefix))
    .map(({ name, op, value }) => {
      if (name.endsWith("value") && op === "eq" && value !== null) return value;
      throw new ScimError("invalidFilter", "Members can be filtered only by value, with eq.");
    });
}

function fitsUnnamedMembers(filter: Filter): boolean {
  if (filter.op === "has")
    return filter.chain[0]?.name === "members" && filter.parts.every((part) => matches(part, {}));
  return "parts" in filter && filter.parts.some(fitsUnnamedMembers);
}

async function shown(ctx: Scoped, rows: Group[], members: "all" | string[]): Promise<Resource[]> {
  const ids = rows.map(({ id }) => id);
  const wanted = owned(
    ctx,
    groupMembers,
    among(groupMembers.group_id, ids),
    members === "all" ? undefined : among(groupMembers.user_id, members),
  );
  const memberships =
    ids.length > 0 && members.length > 0
      ? await ctx.db
          .select({ group: groupMembers.group_id, id: users.id, name: users.display_name })
          .from(groupMembers)
          .crossJoin(users)
          .where(and(wanted, eq(users.id, groupMembers.user_id)))
          .limit(MOST_MEMBERS + 1)
      : [];
  if (memberships.length > MOST_MEMBERS)
    throw new ScimError(
      "tooMany",
      `An answer can hold ${MOST_MEMBERS} members. Lower count, or send excludedAttributes=members.`,
    );
  const byGroup = Map.groupBy(memberships, ({ group }) => group);
  return rows.map((group) => ({
    id: group.id,
    externalId: group.external_id ?? undefined,
    displayName: group.name,
    members: (byGroup.get(group.id) ?? []).map(({ id, name }) => ({
      value: id,
      display: name,
      type: "User",
      $ref: urlOf(ctx, userType, id),
    })),
    meta: metaOf(ctx, groupType, group),
  }));
}
