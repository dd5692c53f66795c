import { eq, type SQL, sql } from "drizzle-orm";
import type { Policy } from "../access/records.ts";
import { ADMIN_ROLE } from "../access/scopes.ts";
import type { Guard, Step } from "../db/batch.ts";
import type { SsoConnection } from "../db/schema.ts";
import { organizations, sessions, ssoConnections, tickets, users } from "../db/schema.ts";
import { owned } from "../db/sql.ts";
import type { Scoped } from "../runtime/context.ts";
import { stillExists } from "./guards.ts";
import { isOrganization, listsAny } from "./rows.ts";

/**
 * Wraps a statement that may change who can use a password. Whoever cannot, before it or after it,
 * loses their password sign-ins and reset links for good. The condition is `mayUsePassword` in SQL.
 * `only` keeps it from reading members whom the change leaves alone.
 */
export function enforcingSso(ctx: Scoped, change: Step, only: SQL = owned(ctx, users)): Step[] {
  const withoutPassword = sql`(
    select ${users.id} from ${organizations} cross join ${users}
    where ${isOrganization(ctx)} and require_sso and ${only}
      and (sso_proven or not ${listsAny(users.roles, [ADMIN_ROLE])}))`;
  const signIns = owned(
    ctx,
    sessions,
    sql`${sessions.user_id} in ${withoutPassword}`,
    eq(sessions.method, "password"),
    eq(sessions.barred, false),
  );
  const links = owned(ctx, tickets, sql`${tickets.user_id} in ${withoutPassword}`, eq(tickets.kind, "reset"));
  const end = [
    ctx.db.update(sessions).set({ barred: true }).where(signIns),
    ctx.db.delete(tickets).where(links),
  ];
  return [...end, change, ...end];
}

export function readConnection(ctx: Scoped): Promise<SsoConnection | undefined> {
  return ctx.db.select().from(ssoConnections).where(owned(ctx, ssoConnections)).get();
}

export function hasSso({ entitlements }: Policy): boolean {
  return entitlements.features.includes("sso");
}

export function sameConnection(ctx: Scoped, { updated_at }: SsoConnection): Guard {
  return stillExists(ssoConnections, owned(ctx, ssoConnections, eq(ssoConnections.updated_at, updated_at)));
}
