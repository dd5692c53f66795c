// A directory's changes to its groups. Adding or removing members reads those members alone.
import { and, eq, ne, sql } from "drizzle-orm";
import type { Tenant } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { atMostRows, stillExists } from "../../../core/guards.ts";
import { newId } from "../../../crypto/ids.ts";
import { Guard, type Step } from "../../../db/batch.ts";
import { type Group, groupMembers, groups, users } from "../../../db/schema.ts";
import { among, insertAll, none, owned } from "../../../db/sql.ts";
import { pick, sameJson } from "../../../runtime/collections.ts";
import {
  findGroup,
  inGroup,
  isGroup,
  listGroups,
  memberIdsOf,
  membersNamedIn,
  readGroup,
} from "./group-reads.ts";
import { groupType } from "./protocol/attributes.ts";
import { ScimError } from "./protocol/error.ts";
import { matches } from "./protocol/match.ts";
import { applyEdit, type Edit } from "./protocol/patch.ts";
import { type Resource, readResource, readValue } from "./protocol/values.ts";
import { followGroups } from "./roles.ts";
import type { Store } from "./store.ts";

const [MOST_GROUPS, LONGEST_NAME] = [1000, 500];

interface Membership {
  /** Whoever is not named in `wanted` leaves. */
  isWhole: boolean;
  /** By id, whether they are to be in the group. */
  wanted: Map<string, boolean>;
}

export const groupStore: Store = {
  type: groupType,
  list: listGroups,
  read: readGroup,

  async create(ctx, resource) {
    const group: Group = {
      id: newId("grp"),
      organization_id: ctx.organizationId,
      ...columnsOf(resource),
      roles: [],
      created_at: ctx.now,
      updated_at: ctx.now,
    };
    const added = [...new Set(idsIn(resource.members))];
    await commit(ctx, {
      action: "group.created",
      target: group.id,
      after: { name: group.name, added },
      steps: [
        nameIsFree(ctx, group),
        ctx.db.insert(groups).values(group),
        atMostRows(groups, owned(ctx, groups), MOST_GROUPS, "groups"),
        ...joining(ctx, group, added),
      ],
    });
    return group.id;
  },

  async replace(ctx, id, resource) {
    const wanted = new Map(idsIn(resource.members).map((member) => [member, true]));
    await update(ctx, await findGroup(ctx, id), resource, { isWhole: true, wanted });
  },

  async patch(ctx, id, edits) {
    const group = await findGroup(ctx, id);
    const resource: Resource = { displayName: group.name, externalId: group.external_id };
    const membership: Membership = { isWhole: false, wanted: new Map() };
    for (const edit of edits) {
      if (edit.chain[0]?.name === "members") editMembership(membership, edit);
      else applyEdit(resource, edit);
    }
    await update(ctx, group, readResource(groupType, resource), membership);
  },

  async remove(ctx, id) {
    const group = await findGroup(ctx, id);
    const members = group.roles.length > 0 ? await memberIdsOf(ctx, id) : [];
    await commit(ctx, {
      action: "group.deleted",
      target: id,
      before: pick(group, ["name", "roles"]),
      steps: [
        unchanged(ctx, group),
        ctx.db.delete(groupMembers).where(inGroup(ctx, id)),
        ctx.db.delete(groups).where(isGroup(ctx, id)),
        ...(await followGroups(ctx, members, group.roles)),
      ],
      touches: { members },
    });
  },
};

export async function setGroupRoles(ctx: Tenant, group: Group, roles: string[]): Promise<void> {
  const members = await memberIdsOf(ctx, group.id);
  await commit(ctx, {
    action: "group.roles_changed",
    target: group.id,
    before: { roles: group.roles },
    after: { name: group.name, roles, members: members.length },
    steps: [
      unchanged(ctx, group),
      saving(ctx, group, { roles }),
      ...(await followGroups(ctx, members, group.roles)),
    ],
    touches: { members },
  });
}

function editMembership(membership: Membership, { op, chain, filter, sub, value }: Edit): void {
  if (sub || (filter && op !== "remove"))
    throw new ScimError("mutability", "A member can be added or removed, and not changed.");
  const sent = chain[0] && idsIn(readValue(chain[0], value));
  const ids = filter ? membersNamedIn(filter, "").filter((id) => matches(filter, { value: id })) : sent;
  if (filter && matches(filter, {})) throw new ScimError("invalidFilter", "Name the members to remove.");
  if (op === "replace" || (op === "remove" && !filter && (value === undefined || value === null))) {
    membership.isWhole = true;
    membership.wanted.clear();
  }
  for (const id of ids ?? []) membership.wanted.set(id, op !== "remove");
}

function idsIn(members: unknown = []): string[] {
  return (members as Resource[]).map(({ value }) => String(value));
}

function columnsOf(resource: Resource): Pick<Group, "name" | "name_key" | "external_id"> {
  const { displayName: name, externalId = null } = resource as { displayName: string; externalId?: string };
  if (Math.max(name.length, externalId?.length ?? 0) > LONGEST_NAME)
    throw new ScimError("invalidValue", `displayName and externalId can have ${LONGEST_NAME} characters.`);
  return { name, name_key: name.toLowerCase(), external_id: externalId };
}

async function update(
  ctx: Tenant,
  group: Group,
  resource: Resource,
  { isWhole, wanted }: Membership,
): Promise<void> {
  const columns = columnsOf(resource);
  const isRenamed = !sameJson(columns, pick(group, ["name", "name_key", "external_id"]));
  const named = isWhole ? undefined : among(groupMembers.user_id, [...wanted.keys()]);
  const present = new Set(await memberIdsOf(ctx, group.id, named));
  const added = [...wanted.keys()].filter((id) => wanted.get(id) && !present.has(id));
  const removed = [...present].filter((id) => !wanted.get(id));
  if (!isRenamed && added.length + removed.length === 0) return;

  const members = group.roles.length > 0 ? [...added, ...removed] : [];
  await commit(ctx, {
    action: "group.updated",
    target: group.id,
    before: { ...pick(group, ["name", "external_id"]), added: [], removed: [] },
    after: {
      ...pick(columns, ["name", "external_id"]),
      added,
      removed,
      roles: members.length > 0 ? group.roles : undefined,
    },
    steps: [
      // Changes of single members do not stand in each other's way.
      isWhole || isRenamed
        ? unchanged(ctx, group)
        : stillExists(groups, and(isGroup(ctx, group.id), eq(groups.roles, group.roles))),
      isRenamed && nameIsFree(ctx, { ...group, ...columns }),
      saving(ctx, group, isRenamed ? columns : {}),
      ctx.db.delete(groupMembers).where(inGroup(ctx, group.id, among(groupMembers.user_id, removed))),
      ...joining(ctx, group, added),
      ...(await followGroups(ctx, members, removed.length > 0 ? group.roles : [])),
    ],
    touches: { members },
  });
}

function unchanged(ctx: Tenant, { id, updated_at }: Group): Guard {
  return stillExists(groups, and(isGroup(ctx, id), eq(groups.updated_at, updated_at)));
}

function saving(ctx: Tenant, { id }: Group, values: Partial<Group>): Step {
  return ctx.db
    .update(groups)
    .set({ ...values, updated_at: sql`max(${ctx.now}, updated_at + 1)` })
    .where(isGroup(ctx, id));
}

function nameIsFree(ctx: Tenant, { id, name_key }: Group): Guard {
  return new Guard(
    none(groups, owned(ctx, groups, eq(groups.name_key, name_key), ne(groups.id, id))),
    () => new ScimError("uniqueness", "Another group has this displayName."),
  );
}

function joining(ctx: Tenant, group: Group, ids: string[]): Step[] {
  const isMember = owned(ctx, users, sql`${users.id} = named.value`);
  return [
    new Guard(
      sql`not exists (select 1 from json_each(${JSON.stringify(ids)}) as named where ${none(users, isMember)})`,
      () =>
        new ScimError(
          "invalidValue",
          "A member's value is not the id of a user here. Groups cannot hold groups.",
        ),
    ),
    ...insertAll(
      groupMembers,
      ids.map((user_id) => ({ organization_id: ctx.organizationId, group_id: group.id, user_id })),
      sql`on conflict do nothing`,
    ),
  ];
}
