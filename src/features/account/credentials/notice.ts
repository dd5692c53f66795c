import { catalog } from "../../../catalog.ts";
import type { Tenant } from "../../../core/actor.ts";
import type { Change } from "../../../core/commit.ts";
import type { Account } from "../../../core/rows.ts";
import type { Letter } from "../../../delivery/letter.ts";
import { type Staged, stageMail } from "../../../delivery/outbox.ts";
import { writtenTime } from "../../../runtime/time.ts";

/** Tells the member by mail, and the organization by event, that their password or MFA changed. */
export async function notifyOfChange(
  ctx: Tenant,
  { user, organization }: Account,
  what: "password" | "mfa",
  headline: string,
  advice?: Pick<Letter, "text" | "action">,
): Promise<Pick<Change, "event"> & { sends: Staged[] }> {
  const mail = await stageMail(ctx, "notice", {
    to: user.email,
    letter: {
      subject: `${headline} on your ${catalog.product_name} account`,
      heading: headline,
      text: "If you did not expect this, reset your password and tell an admin of your organization.",
      facts: [
        ["Account", user.email],
        ["Organization", organization.name],
        ["By", ctx.actor.name ?? `The ${ctx.actor.type}`],
        ["Time", writtenTime(ctx.now, user.timezone ?? organization.default_timezone)],
        ["From address", ctx.ip ?? "unknown"],
      ],
      action: { label: "Review your account", url: `${ctx.config.publicUrl}/#/security` },
      footer: "You get this mail whenever your password or MFA changes.",
      ...advice,
    },
  });
  const event = { name: `security.${what}.changed`, title: `${headline} for ${user.email}` } as const;
  return { sends: [mail], event: { ...event, data: { user_id: user.id } } };
}
