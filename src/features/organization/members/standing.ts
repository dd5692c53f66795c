// Removing and suspending members, whether an admin or the organization's directory asks.

import { eq, or } from "drizzle-orm";
import { ADMIN_ROLE } from "../../../access/scopes.ts";
import type { Tenant } from "../../../core/actor.ts";
import { type Change, commit } from "../../../core/commit.ts";
import { stillExists } from "../../../core/guards.ts";
import { withinPlanLimit } from "../../../core/plan-limits.ts";
import { isActive, isUser, listsAny } from "../../../core/rows.ts";
import { Guard, read, type Step } from "../../../db/batch.ts";
import {
  type ApiKey,
  apiKeys,
  groupMembers,
  invitations,
  preferences,
  sessions,
  tickets,
  type User,
  users,
} from "../../../db/schema.ts";
import { owned, some } from "../../../db/sql.ts";
import { ApiError, found } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { keysOf } from "../api-keys/keys.ts";

export interface MemberWithKeys {
  user: User;
  keys: Pick<ApiKey, "id" | "hash" | "previous_hash">[];
}

export async function readMember(ctx: Scoped, id: string): Promise<MemberWithKeys> {
  const [[user], keys] = await read(
    ctx,
    ctx.db.select().from(users).where(isUser(ctx, id)),
    ctx.db
      .select(pick(apiKeys, ["id", "hash", "previous_hash"]))
      .from(apiKeys)
      .where(keysOf(ctx, id)),
  );
  return { user: found(user, "member"), keys };
}

export function removeMember(ctx: Tenant, { user, keys }: MemberWithKeys): Promise<void> {
  return commit(ctx, {
    action: "member.removed",
    target: user.id,
    before: pick(user, ["email", "roles"]),
    steps: [
      sameRoles(ctx, user),
      ...endAccess(ctx, user),
      ...[preferences, groupMembers].map((table) =>
        ctx.db.delete(table).where(owned(ctx, table, eq(table.user_id, user.id))),
      ),
      ctx.db.delete(users).where(isUser(ctx, user.id)),
      user.roles.includes(ADMIN_ROLE) && anAdminRemains(ctx),
    ],
    touches: { userId: user.id, keys },
  });
}

/** A suspended member keeps their account, roles and groups, and has no way in. */
export function suspension(
  ctx: Scoped,
  user: User,
  { suspended }: { suspended: boolean },
): Pick<Change, "action" | "steps"> {
  return suspended
    ? { action: "member.suspended", steps: suspend(ctx, user) }
    : { action: "member.reactivated", steps: reactivate(ctx, user) };
}

function suspend(ctx: Scoped, user: User): Step[] {
  return [
    ...setSuspendedAt(ctx, user, user.suspended_at ?? ctx.now),
    ...endAccess(ctx, user),
    user.roles.includes(ADMIN_ROLE) && anAdminRemains(ctx),
  ];
}

function reactivate(ctx: Scoped, user: User): Step[] {
  if (user.suspended_at === null)
    return [stillExists(users, owned(ctx, users, eq(users.id, user.id), isActive))];
  return [
    ...setSuspendedAt(ctx, user, null),
    // A link that was mailed in the moment of the suspension does not come back either.
    ctx.db.delete(tickets).where(owned(ctx, tickets, eq(tickets.user_id, user.id))),
    withinPlanLimit(ctx, "max_members"),
  ];
}

function setSuspendedAt(ctx: Scoped, user: User, suspended_at: number | null): Step[] {
  const values = { suspended_at, updated_at: Math.max(ctx.now, user.updated_at + 1) };
  return [sameRoles(ctx, user), ctx.db.update(users).set(values).where(isUser(ctx, user.id))];
}

function endAccess(ctx: Scoped, { id, email }: User): Step[] {
  return [
    ...[apiKeys, sessions, tickets].map((table) =>
      ctx.db.delete(table).where(owned(ctx, table, eq(table.user_id, id))),
    ),
    ctx.db
      .delete(invitations)
      .where(owned(ctx, invitations, or(eq(invitations.invited_by, id), eq(invitations.email, email)))),
  ];
}

export function sameRoles(ctx: Scoped, user: User): Guard {
  return stillExists(users, owned(ctx, users, eq(users.id, user.id), eq(users.roles, user.roles)));
}

export function anAdminRemains(ctx: Scoped): Guard {
  return new Guard(
    some(users, owned(ctx, users, listsAny(users.roles, [ADMIN_ROLE]), isActive)),
    () => new ApiError("last_admin"),
  );
}
