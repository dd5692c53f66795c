import type { z } from "zod";
import type { StoredEvent } from "../../db/schema.ts";
import type { Severity } from "../../db/values.ts";
import { post } from "../post.ts";
import { maskPath, type Provider } from "../provider.ts";
import { teamsSettings } from "../settings.ts";
import { clip, factsOf, looksOf } from "../text.ts";

/** Teams drops a message of about 28 KB after the workflow has accepted it. */
const MAX_BYTES = 24_000;

const colors: Record<Severity, string> = {
  info: "Default",
  low: "Accent",
  medium: "Warning",
  high: "Warning",
  critical: "Attention",
};

export const teams: Provider<z.output<typeof teamsSettings>> = {
  schema: teamsSettings,
  urlField: "webhook_url",
  // Teams takes 25 posts in 300 seconds, and drops the rest after its 202.
  pace: ({ webhook_url }) => ({ destination: webhook_url, burst: 5, interval: 15_500 }),
  show: ({ webhook_url }) => ({ webhook_url: maskPath(webhook_url) }),

  send(_, { event, settings }) {
    let room = 8000;
    while (room > 8 && escapedSize(messageFor(event, room)) > MAX_BYTES) room /= 2;
    return post({ url: settings.webhook_url, body: JSON.stringify(messageFor(event, room)) });
  },
};

/** Teams may count a card after it has written these characters as six-byte escapes. */
function escapedSize(message: object): number {
  return JSON.stringify(message).replace(/[^ -~]|[<>&'+]/g, "\\u0000").length;
}

// A TextRun shows its text as it is, where TextBlock and FactSet would read it as Markdown.
function paragraph(...runs: object[]): object {
  return { type: "RichTextBlock", inlines: runs.map((run) => ({ type: "TextRun", ...run })) };
}

function messageFor(event: StoredEvent, room: number): object {
  const card = {
    type: "AdaptiveCard",
    $schema: "http://adaptivecards.io/schemas/adaptive-card.json",
    version: "1.4",
    msteams: { width: "Full" },
    body: [
      paragraph(
        {
          text: looksOf(event).label,
          weight: "Bolder",
          color: event.resolved ? "Good" : colors[event.severity],
        },
        { text: ` · ${event.event}`, isSubtle: true },
      ),
      paragraph({ text: clip(event.title, Math.min(room, 300)), size: "Large", weight: "Bolder" }),
      event.body && paragraph({ text: clip(event.body, room) }),
      ...factsOf(event.data).map(([name, value]) =>
        paragraph({ text: `${clip(name, room)}: `, isSubtle: true }, { text: clip(value, room) }),
      ),
    ].filter(Boolean),
    actions: event.url ? [{ type: "Action.OpenUrl", title: "View details", url: event.url }] : [],
  };
  return {
    type: "message",
    attachments: [{ contentType: "application/vnd.microsoft.card.adaptive", content: card }],
  };
}
