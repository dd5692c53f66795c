import { z } from "zod";
import { roleList } from "../../../access/fields.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { searching } from "../../../http/paging.ts";

export const Member = z
  .object({
    id: field.id("usr"),
    email: field.shown("viewer@example.com"),
    display_name: field.shown("Viewer"),
    roles: z.array(field.shown("viewer")),
    mfa_enabled: z.boolean(),
    sso_linked: z.boolean(),
    suspended: z.boolean().meta({ example: false }),
    created_at: field.time,
  })
  .meta({ id: "Member" });

export const ListedMember = Member.extend({
  last_active_at: field.time
    .nullable()
    .describe("The latest use of a sign-in or a key, or the latest entry in the audit log."),
});

const params = field.byId("usr");

export const memberContract = {
  listMembers: operation({
    route: "GET /api/members",
    summary: "List the members, oldest first",
    access: "members:read",
    description: "A search looks at the name and the email.",
    query: z.strictObject({
      role: field.unlessBlank(field.line(100)),
      suspended: field.unlessBlank(field.boolean),
      mfa_enabled: field.unlessBlank(field.boolean),
      ...searching,
    }),
    response: ListedMember,
    paged: true,
  }),
  getMember: operation({
    route: "GET /api/members/{id}",
    summary: "Read one member",
    access: "members:read",
    params,
    response: Member,
  }),
  changeRoles: operation({
    route: "PUT /api/members/{id}",
    summary: "Change a member's roles",
    description: "Reaches the member's keys and sign-ins within the lease.",
    access: "members:write",
    params,
    body: field.input({ roles: roleList.optional() }, ListedMember),
    example: { roles: ["admin"] },
    response: Member,
    errors: ["last_admin", "exceeds_credential"],
  }),
  removeMember: operation({
    route: "DELETE /api/members/{id}",
    summary: "Remove a member",
    description: "Their keys, sign-ins, preferences and the invitations they sent go with them.",
    access: "members:write",
    params,
    errors: ["last_admin", "exceeds_credential"],
  }),
  suspendMember: operation({
    route: "POST /api/members/{id}/suspend",
    summary: "Suspend a member",
    description:
      "Ends their sign-ins, API keys and the invitations they sent, and frees their seat. The account stays.",
    access: "members:write",
    params,
    response: Member,
    errors: ["last_admin", "exceeds_credential"],
  }),
  reactivateMember: operation({
    route: "POST /api/members/{id}/reactivate",
    summary: "Let a suspended member sign in again",
    description: "What the suspension ended does not come back.",
    access: "members:write",
    params,
    response: Member,
    errors: ["limit_reached", "exceeds_credential"],
  }),
  unlinkMember: operation({
    route: "DELETE /api/members/{id}/sso",
    summary: "Forget a member's single sign-on identity",
    description:
      "For an account that was made anew at the provider. Ends their sign-ins through it. The next one links by verified email again.",
    access: "admin:organization",
    params,
  }),
  resetMemberMfa: operation({
    route: "POST /api/members/{id}/mfa/reset",
    summary: "Turn off another member's MFA, and remove their passkeys",
    description: "For a lost device. Ends the member's sign-ins and tells them by mail.",
    access: "members:write",
    params,
    errors: ["mfa_not_enabled", "invalid_state", "exceeds_credential"],
  }),
};
