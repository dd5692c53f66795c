import type { z } from "zod";
import { catalog } from "../../catalog.ts";
import type { Severity } from "../../db/values.ts";
import { MASK } from "../../http/mask.ts";
import { iso } from "../../runtime/time.ts";
import { post } from "../post.ts";
import type { Provider } from "../provider.ts";
import { pagerDutySettings } from "../settings.ts";
import { clip } from "../text.ts";

const levels: Record<Severity, string> = {
  info: "info",
  low: "info",
  medium: "warning",
  high: "error",
  critical: "critical",
};

export const pagerduty: Provider<z.output<typeof pagerDutySettings>> = {
  schema: pagerDutySettings,
  show: () => ({ routing_key: MASK }),

  send(ctx, { id, event, settings: { routing_key } }) {
    const alert = {
      routing_key,
      event_action: "trigger",
      // A repeated attempt joins the alert that the first one opened.
      dedup_key: id,
      client: catalog.product_name,
      links: event.url ? [{ href: event.url, text: "View details" }] : [],
      payload: {
        summary: clip(event.title, 1024),
        source: new URL(ctx.config.publicUrl).hostname,
        severity: levels[event.severity],
        timestamp: iso(event.created_at),
        class: event.event,
        custom_details: { body: event.body ?? undefined, data: event.data },
      },
    };
    return post({ url: ctx.config.pagerDutyUrl, body: JSON.stringify(alert), secrets: [routing_key] });
  },
};
