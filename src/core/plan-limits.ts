// The two limits of a plan that Gatehouse enforces itself. Only what adds to a count is refused, so a downgrade removes nobody.
import { eq, gt, isNull, not, or, type SQL, sql } from "drizzle-orm";
import { catalog, type PlanLimit } from "../catalog.ts";
import { Guard } from "../db/batch.ts";
import { apiKeys, invitations, organizations, users } from "../db/schema.ts";
import { among, countOf, none, owned, some } from "../db/sql.ts";
import { ApiError } from "../http/errors.ts";
import type { Scoped } from "../runtime/context.ts";
import type { AuditAction } from "./audit-actions.ts";
import { isActive, isOrganization } from "./rows.ts";

/** D1's clock too, or a slow request could use an invitation whose seat has since been given away. */
const commitTime = (ctx: Scoped) => sql`max(${ctx.now}, unixepoch('subsec') * 1000)`;

const openInvitations = (ctx: Scoped, condition: SQL) =>
  owned(ctx, invitations, gt(invitations.expires_at, commitTime(ctx)), condition);

/** `joining` are emails whose invitations are about to become members. */
export function seatsHeld(ctx: Scoped, joining: string[] = []): SQL {
  // A first admin has both an account and an invitation.
  const isNew = none(users, owned(ctx, users, eq(users.email, invitations.email)));
  const open = openInvitations(
    ctx,
    joining.length > 0 ? sql`${isNew} and ${not(among(invitations.email, joining))}` : isNew,
  );
  return sql`${countOf(users, owned(ctx, users, isActive))} + ${countOf(invitations, open)}`;
}

export function liveKeys(ctx: Scoped): SQL {
  return countOf(
    apiKeys,
    owned(ctx, apiKeys, or(isNull(apiKeys.expires_at), gt(apiKeys.expires_at, ctx.now))),
  );
}

const counted: Record<PlanLimit, { used(ctx: Scoped): SQL; refusal: string }> = {
  max_members: {
    used: seatsHeld,
    refusal:
      "Every seat of the plan (max_members) is held by a member or an open invitation. Free one, or ask for a larger plan.",
  },
  max_api_keys: {
    used: liveKeys,
    refusal:
      "The organization has all the API keys that its plan allows (max_api_keys). Delete one, or ask for a larger plan.",
  },
};

/** Nothing is counted where there is no limit, or a negative one. */
function hasRoom(ctx: Scoped, limit: PlanLimit, room: number): SQL {
  const byPlan = Object.entries(catalog.plans).map(([name, plan]) => [name, plan.limits[limit]]);
  const ofPlan = sql`${JSON.stringify(Object.fromEntries(byPlan))} ->> ('$."' || plan || '"')`;
  return sql`(
    select iif(allowed >= 0, ${counted[limit].used(ctx)} + ${room} <= allowed, true)
    from (select coalesce(limit_overrides ->> ${limit}, ${ofPlan}) as allowed from ${organizations} where ${isOrganization(ctx)}))`;
}

function refusal(limit: PlanLimit): () => ApiError {
  return () => new ApiError("limit_reached", counted[limit].refusal);
}

/** Stands after the inserts, so that it counts the new rows too. */
export function withinPlanLimit(ctx: Scoped, limit: "max_members" | "max_api_keys"): Guard {
  return new Guard(hasRoom(ctx, limit, 0), refusal(limit));
}

const TAKE_A_SEAT: AuditAction[] = ["invitation.created", "invitation.resent", "member.joined"];

/** Stands before a change's steps. `after` is its audit row's, which has the `email` of whoever takes a seat. */
export function roomInPlan(ctx: Scoped, action: AuditAction, after: object = {}): Guard | undefined {
  if (action === "api_key.created")
    return new Guard(hasRoom(ctx, "max_api_keys", 1), refusal("max_api_keys"));
  if (!TAKE_A_SEAT.includes(action) || Reflect.get(after, "suspended")) return undefined;
  const email = String(Reflect.get(after, "email"));
  const isMember = some(users, owned(ctx, users, eq(users.email, email)));
  const isInvited = some(invitations, openInvitations(ctx, eq(invitations.email, email)));
  return new Guard(
    sql`${isMember} or ${isInvited} or ${hasRoom(ctx, "max_members", 1)}`,
    refusal("max_members"),
  );
}
