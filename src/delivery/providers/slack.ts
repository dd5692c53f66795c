import { eq } from "drizzle-orm";
import type { z } from "zod";
import { unseal } from "../../crypto/seal.ts";
import { type StoredEvent, slackWorkspaces } from "../../db/schema.ts";
import { owned } from "../../db/sql.ts";
import type { Scoped } from "../../runtime/context.ts";
import { post } from "../post.ts";
import { maskPath, type Outcome, type Provider } from "../provider.ts";
import { slackSettings } from "../settings.ts";
import { clip, factsOf, looksOf } from "../text.ts";

const PASSING = /^(?:rate_?limited|internal_error|fatal_error|service_unavailable|request_timeout)$/;

export const slack: Provider<z.output<typeof slackSettings>> = {
  schema: slackSettings,
  urlField: "webhook_url",
  // Beyond one message a second, Slack may accept a message and not show it.
  pace: ({ webhook_url, workspace, channel }) => ({
    destination: webhook_url ?? `${workspace}/${channel}`,
    burst: 1,
    interval: 1100,
  }),
  show: (settings) => (settings.webhook_url ? { webhook_url: maskPath(settings.webhook_url) } : settings),

  async send(ctx, { event, settings: { webhook_url, workspace = "", channel } }) {
    if (!webhook_url) return postAsBot(ctx, workspace, { channel, ...messageFor(event) });
    const outcome = await post({ url: webhook_url, body: JSON.stringify(messageFor(event)) });
    const reason = outcome.error && /^[a-z_]{1,60}$/.exec(outcome.answer ?? "")?.[0];
    return reason ? { ...outcome, error: `Slack answered ${reason}.` } : outcome;
  },
};

export function botTokenOwner(organizationId: string, workspace: string): string {
  return `${organizationId}/slack/${workspace}`;
}

async function postAsBot(ctx: Scoped, workspace: string, message: object): Promise<Outcome> {
  const [row] = await ctx.db
    .select()
    .from(slackWorkspaces)
    .where(owned(ctx, slackWorkspaces, eq(slackWorkspaces.workspace, workspace)));
  if (!row)
    return { result: "failed", error: `No bot token is stored for the Slack workspace "${workspace}".` };
  const token = await unseal<string>(
    ctx.config.keyring,
    botTokenOwner(ctx.organizationId, workspace),
    row.bot_token,
  );
  const outcome = await post({
    url: `${ctx.config.slackApiUrl}/chat.postMessage`,
    body: JSON.stringify(message),
    headers: { authorization: `Bearer ${token}` },
    secrets: [token],
  });
  // The Web API answers 200 to failures too. A success echoes the message, and may be cut short of valid JSON.
  const answer = outcome.answer ?? "";
  if (outcome.result !== "delivered" || /"ok"\s*:\s*true/.test(answer)) return outcome;
  const reason = /"error"\s*:\s*"(\w{1,60})"/.exec(answer)?.[1];
  return {
    ...outcome,
    result: !reason || PASSING.test(reason) ? "retry" : "failed",
    error: `Slack answered ${reason ?? "without a result"}.`,
  };
}

// With these three escaped, Slack sees no mention and no link in a user's text.
function escapeSlack(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function plain(text: string, max: number): object {
  return { type: "plain_text", text: clip(text, max, escapeSlack), emoji: false };
}

function messageFor(event: StoredEvent): object {
  const { label } = looksOf(event);
  const fields = factsOf(event.data).map(([name, value]) => plain(`${name}: ${value}`, 2000));
  // A link and not a button: a click on a button needs an app that answers it.
  const link = event.url && `<${escapeSlack(event.url).replaceAll("|", "%7C")}|View details>`;
  const footer = [plain(`${label} · ${event.event}`, 300)];
  if (link && link.length <= 3000) footer.push({ type: "mrkdwn", text: link, verbatim: true });
  return {
    text: clip(`[${label}] ${event.title}`, 3000, escapeSlack),
    mrkdwn: false,
    unfurl_links: false,
    blocks: [
      { type: "header", text: plain(event.title, 150) },
      event.body?.trim() && { type: "section", text: plain(event.body, 3000) },
      fields.length > 0 && { type: "section", fields },
      { type: "context", elements: footer },
    ].filter(Boolean),
  };
}
