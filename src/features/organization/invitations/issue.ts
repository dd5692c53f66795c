import { catalog } from "../../../catalog.ts";
import type { Tenant } from "../../../core/actor.ts";
import { newId } from "../../../crypto/ids.ts";
import { newToken } from "../../../crypto/tokens.ts";
import type { Invitation } from "../../../db/schema.ts";
import { type Staged, stageMail } from "../../../delivery/outbox.ts";
import { DAY, iso } from "../../../runtime/time.ts";

const LIFETIME_DAYS = 7;

/** An invitation with a fresh link, and the mail that carries it. Pass a stored one to renew it. */
export async function issueInvitation(
  ctx: Tenant,
  organizationName: string,
  terms: Pick<Invitation, "email" | "roles"> & Partial<Invitation>,
): Promise<{ invitation: Invitation; mail: Staged }> {
  const { secret, hash } = newToken("gate_invite_");
  const { credential } = ctx.actor;
  const inviter = credential?.owner;
  const key = credential?.kind === "key" ? credential : undefined;
  const usualEnd = ctx.now + LIFETIME_DAYS * DAY;
  const expires_at = Math.min(usualEnd, key?.expiresAt ?? Infinity);
  const term = expires_at === usualEnd ? `for ${LIFETIME_DAYS} days` : `until ${iso(expires_at)}`;
  const mail = await stageMail(ctx, "invitation", {
    to: terms.email,
    letter: {
      subject: `Join ${organizationName} on ${catalog.product_name}`,
      heading: `Join ${organizationName}`,
      text: `${inviter ? `${inviter.email} invited you` : "You are invited"} to ${organizationName} on ${catalog.product_name}. The link works once, ${term}.`,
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
    credential_hash: key?.hash ?? null,
    delivery_id: mail.id,
    expires_at,
  };
  return { invitation, mail };
}
