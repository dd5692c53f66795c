import { and, gt } from "drizzle-orm";
import type { z } from "zod";
import { withTotal } from "../../../core/lists.ts";
import { implement, type Route } from "../../../core/route.ts";
import { type Group, groups } from "../../../db/schema.ts";
import { containing, owned } from "../../../db/sql.ts";
import { pageOf } from "../../../http/paging.ts";
import { iso } from "../../../runtime/time.ts";
import { type DirectoryGroup, groupContract } from "./contract.ts";

export const groupRoutes: Route[] = implement(groupContract, {
  async listGroups(call) {
    const fitting = owned(call, groups, containing(call.query.q, groups.name));
    const rows = await call.db
      .select()
      .from(groups)
      .where(and(fitting, gt(groups.id, call.query.cursor ?? "")))
      .orderBy(groups.id)
      .limit(call.query.limit + 1);
    return withTotal(call, call.query, pageOf(rows, call.query, show), groups, fitting);
  },

  async setGroupRoles(call) {
    const [{ findGroup }, { setGroupRoles }] = await Promise.all([
      import("./group-reads.ts"),
      import("./groups.ts"),
    ]);
    const group = await findGroup(call, call.params.id);
    const roles = call.body.roles === undefined ? group.roles : (call.body.roles ?? []);
    await setGroupRoles(call, group, roles);
    return show({ ...group, roles });
  },
});

function show({ id, name, roles, created_at }: Group): z.output<typeof DirectoryGroup> {
  return { id, name, roles, created_at: iso(created_at) };
}
