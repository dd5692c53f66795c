import { z } from "zod";
import { channelTypes } from "../../../db/values.ts";
import * as settings from "../../../delivery/settings.ts";
import { severity } from "../../../delivery/severity.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { wholeList } from "../../../http/paging.ts";
import { isRecord } from "../../../runtime/collections.ts";

export const ChannelView = z
  .object({
    id: field.id("nch"),
    type: z.enum(channelTypes),
    name: field.shown("On call"),
    enabled: z.boolean(),
    disabled_reason: z.string().nullable().meta({ example: null }),
    config: z
      .record(z.string(), z.unknown())
      .describe(
        "Secrets are masked, and so is a URL's path without `notifications:write`. A masked value sent back keeps the stored one.",
      )
      .meta({ example: { recipients: ["oncall@example.com"] } }),
    created_at: field.time,
    updated_at: field.time,
  })
  .meta({ id: "Channel" });

const signingSecret = field.shown("whsec_…").describe("For a webhook channel. Shown once.");
const ChannelWithSecret = ChannelView.extend({ signing_secret: signingSecret.optional() });

export const severityFilter = field
  .list(severity, 0, 20)
  .nullish()
  .describe("Only events of these severities are sent. Null or empty lets all through.");

const name = field.line(200);
const filter = { severity_filter: severityFilter };

function ofType<const Type extends string, Config extends z.ZodType>(type: Type, config: Config) {
  return z.strictObject({ type: z.literal(type), name, enabled: field.boolean.optional(), config });
}

const NewChannel = field.preprocessed(
  (body) => {
    if (!isRecord(body)) return body;
    const { id, disabled_reason, created_at, updated_at, signing_secret, ...rest } = body;
    return { ...rest, type: field.choice(channelTypes).safeParse(body.type).data };
  },
  z.discriminatedUnion(
    "type",
    [
      ofType("email", settings.emailSettings.extend(filter)),
      ofType("slack", settings.slackSettings.safeExtend(filter)),
      ofType("teams", settings.teamsSettings.extend(filter)),
      ofType("pagerduty", settings.pagerDutySettings.extend(filter)),
      ofType("webhook", settings.webhookSettings.extend(filter)),
    ],
    { error: `Send an object whose type is one of: ${channelTypes.join(", ")}.` },
  ),
);

const Workspace = z
  .object({ workspace: field.shown("acme"), updated_at: field.time })
  .meta({ id: "SlackWorkspace" });

const unsubscribeQuery = z.object({ token: field.line(2000) });
const params = field.byId("nch");
const workspace = z.object({ workspace: settings.workspaceName });

export const channelContract = {
  listChannels: operation({
    route: "GET /api/notifications/channels",
    summary: "List the channels",
    access: "notifications:read",
    query: wholeList,
    response: z.array(ChannelView),
  }),
  createChannel: operation({
    route: "POST /api/notifications/channels",
    summary: "Create a channel",
    access: "notifications:write",
    body: NewChannel,
    example: { type: "email", name: "On call", config: { recipients: ["oncall@example.com"] } },
    status: [201],
    response: ChannelWithSecret,
    errors: ["limit_reached"],
  }),
  getChannel: operation({
    route: "GET /api/notifications/channels/{id}",
    summary: "Read one channel",
    access: "notifications:read",
    params,
    response: ChannelView,
  }),
  updateChannel: operation({
    route: "PUT /api/notifications/channels/{id}",
    summary: "Change a channel",
    access: "notifications:write",
    params,
    body: field.input(
      {
        type: field.choice(channelTypes).optional().describe("Cannot change."),
        name: name.optional(),
        enabled: field.boolean.optional(),
        config: field
          .jsonObject(64 * 1024)
          .optional()
          .describe("Merged into the stored config. Null clears a field."),
      },
      ChannelWithSecret,
    ),
    example: { name: "On call, weekdays" },
    response: ChannelView,
  }),
  deleteChannel: operation({
    route: "DELETE /api/notifications/channels/{id}",
    summary: "Delete a channel, and take it out of every rule",
    access: "notifications:write",
    params,
  }),
  testChannel: operation({
    route: "POST /api/notifications/channels/{id}/test",
    summary: "Send a test notification",
    description: "It travels like any other, also to a disabled channel. Read the delivery for its outcome.",
    access: "notifications:write",
    params,
    status: [202],
    response: z.object({ delivery_id: field.id("ndl"), status: z.literal("queued") }),
  }),
  rotateSigningSecret: operation({
    route: "POST /api/notifications/channels/{id}/rotate-secret",
    summary: "Give a webhook channel a new signing secret",
    description: "Requests carry both signatures until the grace period ends.",
    access: "notifications:write",
    params,
    body: field.input({ grace_period_minutes: field.integer(0, 30 * 24 * 60).default(24 * 60) }),
    bodyOptional: true,
    example: { grace_period_minutes: 60 },
    response: z.object({ signing_secret: signingSecret, previous_secret_expires_at: field.time }),
    errors: ["invalid_state"],
  }),
  unsubscribe: operation({
    route: "POST /api/notifications/unsubscribe",
    summary: "Take the recipient of an alert mail off its channel",
    description:
      "The one-click address of RFC 8058. The body is ignored. A channel that loses its last recipient is disabled.",
    access: "public",
    query: unsubscribeQuery,
    response: z.object({ email: field.shown("oncall@example.com") }),
    errors: ["invalid_token"],
  }),
  openUnsubscribePage: operation({
    route: "GET /api/notifications/unsubscribe",
    summary: "Lead a browser to the page that unsubscribes",
    description: "Changes nothing, since mail scanners open links.",
    access: "public",
    query: unsubscribeQuery,
    status: [302],
    produces: [],
  }),
  listSlackWorkspaces: operation({
    route: "GET /api/notifications/slack-workspaces",
    summary: "List the Slack workspaces that have a bot token",
    access: "notifications:read",
    response: z.array(Workspace),
  }),
  connectSlackWorkspace: operation({
    route: "PUT /api/notifications/slack-workspaces/{workspace}",
    summary: "Store a Slack workspace's bot token",
    access: "notifications:write",
    params: workspace,
    body: field.input(
      {
        bot_token: z
          .string()
          .trim()
          .regex(/^xox[\w.-]{4,500}$/, "Use the bot token, which starts with xoxb-."),
      },
      Workspace,
    ),
    example: { bot_token: "xoxb-from-the-slack-app" },
    response: Workspace,
    errors: ["limit_reached"],
  }),
  removeSlackWorkspace: operation({
    route: "DELETE /api/notifications/slack-workspaces/{workspace}",
    summary: "Forget a Slack workspace's bot token",
    access: "notifications:write",
    params: workspace,
  }),
};
