import { catalog } from "../../../catalog.ts";
import type { Tenant } from "../../../core/actor.ts";
import { newId } from "../../../crypto/ids.ts";
import { newToken } from "../../../crypto/tokens.ts";
import type { Invitation } from "../../../db/schema.ts";
import { type Staged, stageMail } from "../../../delivery/outbox.ts";
import { DAY } from "../../../runtime/time.ts";

const LIFETIME_DAYS = 7;

/** An invitation with a fresh link, and the mail that carries it. Pass a stored one to renew it. */
export async function issueInvitation(
  ctx: Tenant,
  organizationName: string,
  terms: Pick<Invitation, "email" | "roles"> & Partial<Invitation>,
): Promise<{ invitation: Invitation; mail: Staged }> {
  const { secret, hash } = newToken("gate_invite_");
  const inviter = ctx.actor.credential?.owner;
  const mail = await stageMail(ctx, "invitation", {
    to: terms.email,
    letter: {
      subject: `Join ${organizationName} on ${catalog.product_name}`,
      heading: `Join ${organizationName}`,
      text: `${inviter ? `${inviter.email} invited you` : "You are invited"} to ${organizationName} on ${catalog.product_name}. The link works once, for ${LIFETIME_DAYS} days.`,
      facts: [["Roles", terms.roles.join(", ")]],
      action: { label: "Accept the invitation", url: `${ctx.config.publicUrl}/#/invitation?token=${secret}` },
      footer: "If you did not expect this invitation, ignore this mail.",
    },
  });
  const invitation = {
    id: newId("inv"),
    organization_id: ctx.organizationId,
    created_at: ctx.now,
    ...terms,
    hash,
    invited_by: inviter?.id ?? null,
    delivery_id: mail.id,
    expires_at: ctx.now + LIFETIME_DAYS * DAY,
  };
  return { invitation, mail };
}
