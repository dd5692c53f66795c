import type { SQL } from "drizzle-orm";
import { and, getTableColumns, gt, not, sql } from "drizzle-orm";
import type { z } from "zod";
import { usesMfa } from "../../../access/source.ts";
import { withTotal } from "../../../core/lists.ts";
import type { Call } from "../../../core/route.ts";
import { isActive, listsAny } from "../../../core/rows.ts";
import { users } from "../../../db/schema.ts";
import { containing, owned } from "../../../db/sql.ts";
import type { Page } from "../../../http/paging.ts";
import { pageOf } from "../../../http/paging.ts";
import { iso } from "../../../runtime/time.ts";
import type { ListedMember, memberContract } from "./contract.ts";
import { showMember } from "./view.ts";

/** Sign-ins and keys are deleted when they end, and the audit log remembers those. */
const lastActive = sql<number>`max(
  coalesce((select max(last_active_at) from sessions where organization_id = users.organization_id and user_id = users.id), 0),
  coalesce((select max(last_used_at) from api_keys where user_id = users.id and organization_id = users.organization_id), 0),
  coalesce((select created_at from audit_logs where organization_id = users.organization_id and actor_id = users.id order by id desc limit 1), 0))`;

export async function listMembers(
  call: Call<typeof memberContract.listMembers>,
): Promise<Page<z.output<typeof ListedMember>>> {
  const { q, role, suspended, mfa_enabled, cursor = "", limit } = call.query;
  const whether = (wanted: boolean | undefined, condition: SQL) =>
    wanted === undefined ? undefined : wanted ? condition : not(condition);
  const fitting = owned(
    call,
    users,
    containing(q, users.display_name, users.email, users.id),
    role ? listsAny(users.roles, [role]) : undefined,
    whether(suspended, not(isActive)),
    whether(mfa_enabled, usesMfa),
  );
  const rows = await call.db
    .select({ ...getTableColumns(users), last_active_at: lastActive })
    .from(users)
    .where(and(fitting, gt(users.id, cursor)))
    .orderBy(users.id)
    .limit(limit + 1);
  const page = pageOf(rows, call.query, (row) => ({
    ...showMember(row),
    last_active_at: iso(row.last_active_at || null),
  }));
  return withTotal(call, call.query, page, users, fitting);
}
