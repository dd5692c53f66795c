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

const hosts = { us: "events.pagerduty.com", eu: "events.eu.pagerduty.com" };

export const pagerduty: Provider<z.output<typeof pagerDutySettings>> = {
  schema: pagerDutySettings,
  // About 120 calls a minute for each key.
  pace: ({ routing_key }) => ({ destination: routing_key, burst: 20, interval: 600 }),
  show: (settings) => ({ ...settings, routing_key: MASK }),

  send(ctx, { id, event, settings: { routing_key, region } }) {
    // Without a key of the event's own, a repeated attempt still joins the alert that the first one opened.
    const action = {
      routing_key,
      event_action: event.resolved ? "resolve" : "trigger",
      dedup_key: event.dedup_key ?? id,
    };
    const alert = {
      ...action,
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
    const { pagerDutyUrl } = ctx.config;
    const url = region
      ? pagerDutyUrl.replace(/events\.(?:eu\.)?pagerduty\.com/, hosts[region])
      : pagerDutyUrl;
    return post({ url, body: JSON.stringify(event.resolved ? action : alert), secrets: [routing_key] });
  },
};
