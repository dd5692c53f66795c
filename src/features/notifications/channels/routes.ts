import { sql } from "drizzle-orm";
import { catalog } from "../../../catalog.ts";
import { commit } from "../../../core/commit.ts";
import { atMostRows } from "../../../core/guards.ts";
import { implement, type Route } from "../../../core/route.ts";
import { newId } from "../../../crypto/ids.ts";
import { type Channel, channels, rules } from "../../../db/schema.ts";
import { containing, owned } from "../../../db/sql.ts";
import { openConfig, sealConfig } from "../../../delivery/channel-secrets.ts";
import { type NewEvent, stageFor, TEST_EVENT } from "../../../delivery/outbox.ts";
import { providers } from "../../../delivery/providers/index.ts";
import { newSigningSecret } from "../../../delivery/signature.ts";
import { unsubscribePage } from "../../../delivery/subscription.ts";
import { ApiError, fieldError } from "../../../http/errors.ts";
import { respond } from "../../../http/respond.ts";
import { sameJson } from "../../../runtime/collections.ts";
import type { Context } from "../../../runtime/context.ts";
import { limits } from "../../../runtime/limits.ts";
import { iso, MINUTE } from "../../../runtime/time.ts";
import {
  auditedChannel,
  channelExists,
  disabledEvent,
  isChannel,
  readChannel,
  sameConfig,
  showChannel,
} from "./channels.ts";
import { checkConfig, mergeConfig, requireHeadersSentAgain } from "./config.ts";
import { channelContract } from "./contract.ts";
import * as slackWorkspaces from "./slack-workspaces.ts";
import { unsubscribe } from "./unsubscribe.ts";

export const channelRoutes: Route[] = implement(channelContract, {
  async listChannels(call) {
    const rows = await call.db
      .select()
      .from(channels)
      .where(owned(call, channels, containing(call.query.q, channels.name, channels.type)))
      .orderBy(channels.id);
    return Promise.all(
      rows.map(async (row) => showChannel(call, row, (await openConfig(call, row)).settings)),
    );
  },

  async createChannel(call) {
    const { type, name, enabled = true } = call.body;
    const { settings, severity_filter } = checkConfig(call, type, call.body.config);
    const id = newId("nch");
    const signing = providers[type].signs ? [{ secret: newSigningSecret(), expiresAt: null }] : [];
    const channel: Channel = {
      id,
      organization_id: call.organizationId,
      type,
      name,
      enabled,
      disabled_reason: null,
      severity_filter,
      config: await sealConfig(call, id, { settings, signing }),
      created_at: call.now,
      updated_at: call.now,
    };
    await commit(call, {
      action: "channel.created",
      target: id,
      after: auditedChannel(channel, settings),
      steps: [
        call.db.insert(channels).values(channel),
        atMostRows(channels, owned(call, channels), limits.channels, "channels"),
      ],
    });
    return { ...showChannel(call, channel, settings), signing_secret: signing[0]?.secret };
  },

  async getChannel(call) {
    const channel = await readChannel(call, call.params.id);
    return showChannel(call, channel, (await openConfig(call, channel)).settings);
  },

  async updateChannel(call) {
    const channel = await readChannel(call, call.params.id);
    const { type = channel.type, config, ...plain } = call.body;
    if (type !== channel.type)
      throw fieldError("type", "A channel's type cannot change. Create another channel.");
    const stored = await openConfig(call, channel);
    const checked = config && checkConfig(call, type, mergeConfig(channel, stored.settings, config));
    const { settings } = checked ?? stored;
    requireHeadersSentAgain(stored.settings, settings, config?.headers);
    if (plain.enabled && sameJson(settings.recipients, []))
      throw fieldError("config.recipients", "Every recipient has unsubscribed. Add one.");
    const patch: Partial<Channel> = {
      ...plain,
      ...(plain.enabled && { disabled_reason: null }),
      ...(checked && {
        severity_filter: checked.severity_filter,
        config: await sealConfig(call, channel.id, { ...stored, settings }),
      }),
      updated_at: call.now,
    };
    const updated = { ...channel, ...patch };
    await commit(call, {
      action: "channel.updated",
      target: channel.id,
      before: auditedChannel(channel, stored.settings),
      after: {
        ...auditedChannel(updated, settings),
        config: sameJson(settings, stored.settings) ? undefined : "(changed)",
      },
      steps: [
        config ? sameConfig(call, channel) : channelExists(call, channel.id),
        call.db.update(channels).set(patch).where(isChannel(call, channel.id)),
      ],
      event: channel.enabled && !updated.enabled && disabledEvent(updated),
    });
    return showChannel(call, updated, settings);
  },

  async deleteChannel(call) {
    const channel = await readChannel(call, call.params.id);
    const others = sql`(select json_group_array(value) from json_each(channel_ids) where value != ${channel.id})`;
    await commit(call, {
      action: "channel.deleted",
      target: channel.id,
      before: { type: channel.type, name: channel.name },
      steps: [
        channelExists(call, channel.id),
        call.db
          .update(rules)
          .set({ channel_ids: others, updated_at: call.now })
          .where(owned(call, rules, sql`instr(channel_ids, ${channel.id})`)),
        call.db.delete(channels).where(isChannel(call, channel.id)),
      ],
    });
  },

  async testChannel(call) {
    const channel = await readChannel(call, call.params.id);
    const staged = stageFor(call, testEvent(call, channel), [{ channelId: channel.id }]);
    const steps = [channelExists(call, channel.id)];
    await commit(call, { action: "channel.tested", target: channel.id, steps, sends: [staged] });
    return { delivery_id: staged.due[0]?.id ?? "", status: "queued" as const };
  },

  async rotateSigningSecret(call) {
    const channel = await readChannel(call, call.params.id);
    const { settings, signing } = await openConfig(call, channel);
    if (!signing[0]) throw new ApiError("invalid_state", "Only a webhook channel has a signing secret.");
    const secret = newSigningSecret();
    const expiresAt = call.now + call.body.grace_period_minutes * MINUTE;
    const both = [
      { secret, expiresAt: null },
      { secret: signing[0].secret, expiresAt },
    ];
    const config = await sealConfig(call, channel.id, { settings, signing: both });
    await commit(call, {
      action: "channel.secret_rotated",
      target: channel.id,
      after: call.body,
      steps: [
        sameConfig(call, channel),
        call.db.update(channels).set({ config, updated_at: call.now }).where(isChannel(call, channel.id)),
      ],
    });
    return { signing_secret: secret, previous_secret_expires_at: iso(expiresAt) };
  },

  unsubscribe,

  openUnsubscribePage: (call) =>
    respond(call.requestId, 302, null, undefined, [["location", unsubscribePage(call, call.query.token)]]),

  ...slackWorkspaces,
});

function testEvent(ctx: Context, channel: Channel): NewEvent {
  return {
    id: newId("evt"),
    event: TEST_EVENT,
    title: `Test notification from ${catalog.product_name}`,
    severity: "info",
    body: `The channel "${channel.name}" works.`,
    url: `${ctx.config.publicUrl}/#/channels`,
    data: {},
  };
}
