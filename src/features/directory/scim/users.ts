// What a directory's changes to its users do to members.

import { eq, gt, ne, sql } from "drizzle-orm";
import type { Tenant } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { stillExists } from "../../../core/guards.ts";
import { draftUser, isUser } from "../../../core/rows.ts";
import { Guard, read } from "../../../db/batch.ts";
import { invitations, type User, users } from "../../../db/schema.ts";
import { among, none, owned } from "../../../db/sql.ts";
import { cleanEmail } from "../../../http/spellings.ts";
import { pick, sameJson } from "../../../runtime/collections.ts";
import { voidTickets } from "../../account/credentials/tickets.ts";
import { displayName } from "../../account/profile/contract.ts";
import { readMember, removeMember, suspension } from "../../organization/members/standing.ts";
import { userType } from "./protocol/attributes.ts";
import { ScimError } from "./protocol/error.ts";
import { applyEdit } from "./protocol/patch.ts";
import { type Resource, readResource } from "./protocol/values.ts";
import { readStartingRoles } from "./roles.ts";
import type { Store } from "./store.ts";
import { attributesOf, hasUserName, listUsers, readUser } from "./user-reads.ts";

const [LARGEST_USER, LONGEST_KEY] = [16_000, 500];

export const userStore: Store = {
  type: userType,
  list: listUsers,
  read: readUser,
  create,
  replace: (ctx, id, resource) => update(ctx, id, () => resource),
  patch: (ctx, id, edits) =>
    update(ctx, id, (user) => {
      const resource = structuredClone(attributesOf(user));
      for (const edit of edits) {
        applyEdit(resource, edit);
        // An edit takes time by the size of what it edits.
        requireSmall(resource);
      }
      return { active: null, ...readResource(userType, resource) };
    }),
  remove: async (ctx, id) => removeMember(ctx, await readMember(ctx, id)),
};

/** The work address, or else the primary one, any other, or the userName. */
function emailIn({ emails = [], userName }: Resource): string | undefined {
  const rank = ({ type, primary }: Resource) => (/^work$/i.test(String(type)) ? 2 : 0) + (primary ? 1 : 0);
  const sent = (emails as Resource[]).toSorted((a, b) => rank(b) - rank(a)).map(({ value }) => value);
  return [...sent, userName].map((value) => cleanEmail(String(value).trim())).find(Boolean);
}

function nameIn(resource: Resource): string | undefined {
  const { formatted, givenName, familyName } = Object(resource.name);
  const names = [resource.displayName, formatted, [givenName, familyName].join(" "), resource.userName];
  return names.map((name) => displayName.safeParse(name).data).find(Boolean);
}

function requireSmall({ active, ...resource }: Resource): void {
  if (JSON.stringify(resource).length > LARGEST_USER)
    throw new ScimError("invalidValue", `A user can have ${LARGEST_USER} characters.`);
}

function columnsOf({
  active,
  ...resource
}: Resource): Pick<User, "scim_name" | "scim_external_id" | "scim_resource"> {
  const { userName, externalId = null } = resource as { userName: string; externalId?: string };
  requireSmall(resource);
  if (Math.max(userName.length, externalId?.length ?? 0) > LONGEST_KEY)
    throw new ScimError("invalidValue", `userName and externalId can have ${LONGEST_KEY} characters.`);
  return {
    scim_name: userName.toLowerCase(),
    scim_external_id: externalId,
    scim_resource: active === null ? { ...resource, active } : resource,
  };
}

const taken = (what: string) => new ScimError("uniqueness", `Another user has this ${what}.`);

function isUnique(ctx: Tenant, { id, email, scim_name }: User): Guard[] {
  const noOther = (condition: ReturnType<typeof owned>) =>
    none(users, sql`${condition} and ${ne(users.id, id)}`);
  return [
    ...hasUserName(ctx, scim_name ?? "").map((named) => new Guard(noOther(named), () => taken("userName"))),
    new Guard(noOther(owned(ctx, users, eq(users.email, email))), () => taken("email")),
  ];
}

async function create(ctx: Tenant, resource: Resource): Promise<string> {
  const columns = columnsOf(resource);
  const email = emailIn(resource) ?? "";
  const invitedAs = owned(ctx, invitations, eq(invitations.email, email));
  const [[member], [invitation]] = await read(
    ctx,
    ctx.db
      .select()
      .from(users)
      .where(owned(ctx, users, eq(users.email, email))),
    ctx.db
      .select()
      .from(invitations)
      .where(sql`${invitedAs} and ${gt(invitations.expires_at, ctx.now)}`),
  );
  // The directory knows this member by another userName, and so could not have found them.
  if (member && member.scim_name === null && columns.scim_name !== email) {
    await update(ctx, member.id, ({ scim_name }) => {
      if (scim_name !== null) throw taken("email");
      return resource;
    });
    return member.id;
  }

  const suspended = resource.active === false;
  const user = draftUser(ctx, {
    ...columns,
    email,
    display_name: nameIn(resource) ?? "Member",
    roles: invitation?.roles ?? (await readStartingRoles(ctx)),
    suspended_at: suspended ? ctx.now : null,
  });
  // SCIM asks for no email. This one can get no mail, and matches no sign-in.
  user.email ||= `${user.id}@scim.invalid`;
  await commit(ctx, {
    action: "member.joined",
    target: user.id,
    after: {
      ...pick(user, ["email", "roles"]),
      user_name: resource.userName,
      suspended: suspended || undefined,
    },
    steps: [
      ...isUnique(ctx, user),
      invitation && stillExists(invitations, owned(ctx, invitations, eq(invitations.hash, invitation.hash))),
      ctx.db.insert(users).values(user),
      ctx.db.delete(invitations).where(invitedAs),
    ],
  });
  return user.id;
}

async function update(ctx: Tenant, id: string, change: (user: User) => Resource): Promise<void> {
  const member = await readMember(ctx, id);
  const { user } = member;
  const before = attributesOf(user);
  const after = { active: before.active ?? null, ...change(user) };
  const changed = Object.keys({ ...before, ...after }).filter(
    (name) => !sameJson(before[name] ?? null, Reflect.get(after, name) ?? null),
  );
  if (changed.length === 0) return;

  // What members have changed themselves stays until the directory changes that too.
  const ifChanged = (valueIn: (resource: Resource) => string | undefined) =>
    valueIn(after) === valueIn(before) ? undefined : valueIn(after);
  const email = ifChanged(emailIn) ?? user.email;
  const isMoved = email !== user.email;
  // Someone must be able to leave even where their name has since come to clash.
  const isToggled = changed.join() === "active" && before.active !== undefined && after.active !== null;
  const columns = isToggled ? undefined : columnsOf(after);
  const isRenamed = columns && columns.scim_name !== user.scim_name;
  const values = {
    ...columns,
    email,
    email_verified_at: isMoved ? null : user.email_verified_at,
    display_name: ifChanged(nameIn) ?? user.display_name,
    updated_at: Math.max(ctx.now, user.updated_at + 1),
  };
  const standing =
    after.active === (user.suspended_at !== null)
      ? suspension(ctx, user, { suspended: !after.active })
      : undefined;
  await commit(ctx, {
    action: standing?.action ?? "member.updated",
    target: id,
    before: pick(user, ["email", "display_name"]),
    after: { ...pick(values, ["email", "display_name"]), attributes: changed },
    steps: [
      stillExists(users, owned(ctx, users, eq(users.id, id), eq(users.updated_at, user.updated_at))),
      ...(isMoved || isRenamed ? isUnique(ctx, { ...user, ...values }) : []),
      ...(standing?.steps ?? []),
      ctx.db.update(users).set(values).where(isUser(ctx, id)),
      isMoved && voidTickets(ctx, [id], ["email", "reset", "undo", "reauth"]),
      isMoved &&
        ctx.db
          .delete(invitations)
          .where(owned(ctx, invitations, among(invitations.email, [email, user.email]))),
    ],
    touches: { userId: id, keys: standing && member.keys },
  });
}
