import type { z } from "zod";
import { iso } from "../../runtime/time.ts";
import { sendMail } from "../mail.ts";
import type { Provider } from "../provider.ts";
import { emailSettings } from "../settings.ts";
import { factsOf, severityLooks } from "../text.ts";

export const email: Provider<z.output<typeof emailSettings>> = {
  schema: emailSettings,
  show: (settings) => settings,

  send(ctx, { id, event, settings }) {
    const badge = severityLooks[event.severity];
    return sendMail(ctx, "alert", settings.recipients, {
      subject: `[${badge.label}] ${event.title}`,
      badge,
      heading: event.title,
      text: event.body ?? "",
      facts: factsOf(event.data),
      action: event.url ? { label: "View details", url: event.url } : undefined,
      footer: `${event.event} · ${iso(event.created_at)} · ${id}`,
    });
  },
};
