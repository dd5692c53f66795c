import { z } from "zod";
import { roleList } from "../../../access/fields.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { searching } from "../../../http/paging.ts";

export const DirectoryGroup = z
  .object({
    id: field.id("grp"),
    name: field.shown("Engineering"),
    roles: z.array(field.shown("viewer")),
    created_at: field.time,
  })
  .meta({ id: "Group" });

/** SCIM's own endpoints are in endpoints.ts, and its discovery routes describe them. */
export const groupContract = {
  listGroups: operation({
    route: "GET /api/groups",
    summary: "List the groups that the directory has sent",
    access: "members:read",
    query: z.strictObject(searching),
    response: DirectoryGroup,
    paged: true,
  }),
  setGroupRoles: operation({
    route: "PUT /api/groups/{id}",
    summary: "Set the roles that a group gives its members",
    description: "Members lose a role when the last of their groups that gave it no longer does.",
    access: "admin:organization",
    params: field.byId("grp"),
    body: field.input({ roles: roleList.or(z.array(z.string()).max(0)).nullish() }, DirectoryGroup),
    example: { roles: ["admin"] },
    response: DirectoryGroup,
    errors: ["last_admin"],
  }),
};
