import type { z } from "zod";
import type { StoredEvent } from "../../db/schema.ts";
import { iso } from "../../runtime/time.ts";
import { sendMail } from "../mail.ts";
import type { Allowance } from "../mail-allowance.ts";
import type { Provider } from "../provider.ts";
import { emailSettings } from "../settings.ts";
import { unsubscribeLinks } from "../subscription.ts";
import { factsOf, looksOf } from "../text.ts";

export const email: Provider<z.output<typeof emailSettings>> = {
  schema: emailSettings,
  show: (settings) => settings,

  async send(ctx, { id, channelId, event, settings, reached }) {
    if (settings.recipients.length === 0)
      return { result: "failed", error: "Every recipient has unsubscribed." };
    const badge = looksOf(event);
    const letter = {
      subject: `[${badge.label}] ${event.title}`,
      badge,
      heading: event.title,
      text: event.body ?? "",
      facts: factsOf(event.data),
      action: event.url ? { label: "View details", url: event.url } : undefined,
      footer: `${event.event} · ${iso(event.created_at)} · ${id}`,
    };
    const mails = settings.recipients
      .filter((to) => !reached.includes(to))
      .map(async (to) => {
        const links = await unsubscribeLinks(ctx, {
          organizationId: ctx.organizationId,
          channelId,
          email: to,
        });
        return {
          to,
          letter: { ...letter, unsubscribe: links.page },
          headers: {
            "List-Unsubscribe": `<${links.oneClick}>`,
            "List-Unsubscribe-Post": "List-Unsubscribe=One-Click",
          },
        };
      });
    const outcome = await sendMail(ctx, allowanceFor(event), await Promise.all(mails));
    return { ...outcome, reached: [...reached, ...(outcome.reached ?? [])] };
  },
};

function allowanceFor({ event, severity }: StoredEvent): Allowance {
  if (!event.startsWith("security.")) return "alert";
  if (event === "security.break_glass") return "break-glass";
  return severity === "high" ? "grave security" : "security";
}
