// What the product hears of a change. It follows from the audit action, so no feature has to remember it.

import { and, eq, not, type SQL, sql } from "drizzle-orm";
import { catalog } from "../catalog.ts";
import { Guard, type Step } from "../db/batch.ts";
import { apiKeys, organizations, users } from "../db/schema.ts";
import { among, none, owned } from "../db/sql.ts";
import { type LifecycleEvent, type Occurrence, stageLifecycle } from "../delivery/lifecycle.ts";
import type { Due } from "../delivery/queue.ts";
import { ApiError } from "../http/errors.ts";
import type { Scoped } from "../runtime/context.ts";
import type { AuditAction } from "./audit-actions.ts";
import { DEPLOYMENT_ID, deploymentRow } from "./deployment.ts";
import { isOrganization, isUser } from "./rows.ts";

/** `data` is read inside the batch, so it is what was committed: before the change's steps for what goes, else after. */
interface Raised {
  before?: Occurrence[];
  after?: Occurrence[];
  guard?: Guard;
}

const memberUpdated = (ctx: Scoped, id: string): Raised => ({ after: [member(ctx, "member.updated", id)] });

type Raise = (ctx: Scoped, target: string, members: string[]) => Raised | Promise<Raised>;

const rolesFollowed: Raise = (ctx, _, members) => ({ after: [member(ctx, "member.updated", ...members)] });

const raisedBy: Partial<Record<AuditAction, Raise>> = {
  "organization.created": (ctx) => ({
    after: [organization(ctx, "organization.created"), member(ctx, "member.joined", "")],
  }),
  "organization.updated": (ctx) => ({ after: [organization(ctx, "organization.updated")] }),
  "organization.deleted": (ctx) => ({ before: [organization(ctx, "organization.deleted")] }),
  "api_key.deleted": (ctx, id) => ({ before: [revoked(ctx, [id])] }),
  "member.roles_changed": memberUpdated,
  "profile.updated": memberUpdated,
  "email.changed": memberUpdated,
  "member.updated": memberUpdated,
  "member.reactivated": memberUpdated,
  "group.updated": rolesFollowed,
  "group.roles_changed": rolesFollowed,
  "group.deleted": rolesFollowed,

  // A first admin has an account before accepting, and was announced with the organization.
  async "member.joined"(ctx, id) {
    const known = await ctx.db.select({ id: users.id }).from(users).where(isUser(ctx, id)).get();
    return { after: [member(ctx, known ? "member.updated" : "member.joined", id)] };
  },

  async "member.removed"(ctx, id) {
    const { guard, keys } = await theirKeys(ctx, id);
    return { guard, before: [keys, member(ctx, "member.removed", id)] };
  },

  async "member.suspended"(ctx, id) {
    const { guard, keys } = await theirKeys(ctx, id);
    return { guard, before: [keys], ...memberUpdated(ctx, id) };
  },
};

async function theirKeys(ctx: Scoped, userId: string): Promise<{ guard: Guard; keys: Occurrence }> {
  const theirs = owned(ctx, apiKeys, eq(apiKeys.user_id, userId));
  const ids = (await ctx.db.select({ id: apiKeys.id }).from(apiKeys).where(theirs)).map((key) => key.id);
  const madeSince = and(theirs, not(among(apiKeys.id, ids)));
  return {
    guard: new Guard(none(apiKeys, madeSince), () => new ApiError("concurrent_change")),
    keys: revoked(ctx, ids),
  };
}

/** The steps that stand before and after a change's own, and the deliveries that they write. */
export async function lifecycleOf(
  ctx: Scoped,
  action: AuditAction,
  target: string,
  members: string[] = [],
): Promise<{ before: Step[]; after: Step[]; due: Due[] }> {
  const raise = catalog.lifecycle_url && ctx.organizationId !== DEPLOYMENT_ID && raisedBy[action];
  if (!raise) return { before: [], after: [], due: [] };
  const raised = await raise(ctx, target, members);
  const deployment = { ...ctx, organizationId: DEPLOYMENT_ID };
  const before = stageLifecycle(deployment, ctx.organizationId, raised.before ?? []);
  const after = stageLifecycle(deployment, ctx.organizationId, raised.after ?? []);
  return {
    before: [deploymentRow(ctx), raised.guard, ...before.steps],
    after: after.steps,
    due: [...before.due, ...after.due],
  };
}

function organization(ctx: Scoped, type: LifecycleEvent): Occurrence {
  const dataOf = (id: SQL) => sql`select json_object(
      'id', id, 'name', name, 'slug', slug, 'plan', plan, 'suspended', json(iif(suspended, 'true', 'false')),
      'billing_period', billing_period, 'renewal_date', renewal_date,
      'feature_flags', json(feature_flags), 'limit_overrides', json(limit_overrides))
    from ${organizations} where ${eq(organizations.id, id)}`;
  return { type, subjects: [ctx.organizationId], dataOf };
}

/** An empty id stands for the organization's first member. */
function member(ctx: Scoped, type: LifecycleEvent, ...subjects: string[]): Occurrence {
  const dataOf = (id: SQL) => sql`select json_object(
      'id', id, 'email', email, 'display_name', display_name, 'roles', json(roles),
      'suspended', json(iif(suspended_at, 'true', 'false')),
      'timezone', coalesce(timezone, (select default_timezone from ${organizations} where ${isOrganization(ctx)})),
      'locale', coalesce(locale, 'en-US'))
    from ${users} where ${owned(ctx, users, subjects[0] === "" ? undefined : eq(users.id, id))} order by id limit 1`;
  return { type, subjects, dataOf };
}

function revoked(ctx: Scoped, keyIds: string[]): Occurrence {
  const dataOf = (
    id: SQL,
  ) => sql`select json_object('id', id, 'name', name, 'prefix', prefix, 'user_id', user_id)
    from ${apiKeys} where ${owned(ctx, apiKeys, eq(apiKeys.id, id))}`;
  return { type: "api_key.revoked", subjects: keyIds, dataOf };
}
