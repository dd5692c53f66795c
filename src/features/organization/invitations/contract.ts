import { z } from "zod";
import { roleList } from "../../../access/fields.ts";
import { deliveryStatuses } from "../../../db/values.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { wholeList } from "../../../http/paging.ts";
import { displayName } from "../../account/profile/contract.ts";

export const InvitationView = z
  .object({
    id: field.id("inv"),
    email: field.shown("viewer@example.com"),
    roles: z.array(field.shown("viewer")),
    expired: z.boolean().meta({ example: false }),
    mail_status: z.enum(deliveryStatuses).nullable(),
    created_at: field.time,
    expires_at: field.time,
  })
  .meta({ id: "Invitation" });

const Offer = z.object({
  email: field.shown("viewer@example.com"),
  organization: z.object({ name: field.shown("Acme"), slug: field.shown("acme") }),
  needs_password: z.boolean().describe("False where the member will sign in through single sign-on."),
});

const params = field.byId("inv");

export const invitationContract = {
  listInvitations: operation({
    route: "GET /api/invitations",
    summary: "List the open invitations",
    access: "members:read",
    query: wholeList,
    response: z.array(InvitationView),
  }),
  invite: operation({
    route: "POST /api/invitations",
    summary: "Invite someone by email",
    description:
      "The link goes to the invitee alone. It works once, for seven days. One that a key sent also ends with that key.",
    access: "members:write",
    body: field.input({ email: field.email, roles: roleList }),
    example: { email: "colleague@example.com", roles: ["admin"] },
    status: [201],
    response: InvitationView,
    errors: ["already_exists", "limit_reached", "exceeds_credential"],
  }),
  resendInvitation: operation({
    route: "POST /api/invitations/{id}/resend",
    summary: "Send a new link, and void the old one",
    access: "members:write",
    params,
    response: InvitationView,
    errors: ["limit_reached", "exceeds_credential"],
  }),
  revokeInvitation: operation({
    route: "DELETE /api/invitations/{id}",
    summary: "Revoke an invitation",
    access: "members:write",
    params,
    errors: ["exceeds_credential"],
  }),
  readInvitation: operation({
    route: "POST /api/auth/invitation",
    summary: "See what an invitation token offers",
    access: "public",
    readOnly: true,
    body: field.input({ token: field.token }),
    example: { token: "gate_invite_…" },
    response: Offer,
    errors: ["invalid_token"],
  }),
  acceptInvitation: operation({
    route: "POST /api/auth/invitation/accept",
    summary: "Accept an invitation",
    description: "Creates the account. Where it has a password, this also sets the cookie of a sign-in.",
    access: "public",
    body: field.input({
      token: field.token,
      display_name: displayName.optional(),
      password: field.newPassword.optional(),
    }),
    example: { token: "gate_invite_…", display_name: "Viewer", password: "a long enough passphrase" },
    status: [201],
    response: Offer,
    errors: ["invalid_token", "limit_reached", "ip_not_allowed", "organization_suspended"],
  }),
};
