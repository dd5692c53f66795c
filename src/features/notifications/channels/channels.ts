import { eq, type SQL } from "drizzle-orm";
import type { z } from "zod";
import { inOrganization } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { stillExists } from "../../../core/guards.ts";
import type { Authorized } from "../../../core/route.ts";
import type { SecurityEvent } from "../../../core/security-events.ts";
import { Guard } from "../../../db/batch.ts";
import { type Channel, channels } from "../../../db/schema.ts";
import { owned, some } from "../../../db/sql.ts";
import type { JsonObject } from "../../../db/values.ts";
import { targetOf } from "../../../delivery/provider.ts";
import { providers } from "../../../delivery/providers/index.ts";
import { ApiError, found, notFound } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";
import { editableConfig, maskedConfig } from "./config.ts";
import type { ChannelView } from "./contract.ts";

export function isChannel(ctx: Scoped, id: string, condition?: SQL): SQL {
  return owned(ctx, channels, eq(channels.id, id), condition);
}

export function findChannel(ctx: Scoped, id: string): Promise<Channel | undefined> {
  return ctx.db.select().from(channels).where(isChannel(ctx, id)).get();
}

export async function readChannel(ctx: Scoped, id: string): Promise<Channel> {
  return found(await findChannel(ctx, id), "channel");
}

export function channelExists(ctx: Scoped, id: string): Guard {
  return new Guard(some(channels, isChannel(ctx, id)), () => notFound("channel"));
}

export function sameConfig(ctx: Scoped, channel: Channel): Guard {
  return stillExists(channels, isChannel(ctx, channel.id, eq(channels.config, channel.config)));
}

export function showChannel(
  { credential }: Authorized,
  channel: Channel,
  settings: JsonObject,
): z.output<typeof ChannelView> {
  const mayEdit = credential.grants.effective.includes("notifications:write");
  return {
    ...pick(channel, ["id", "type", "name", "enabled", "disabled_reason"]),
    config: (mayEdit ? editableConfig : maskedConfig)(channel, settings),
    created_at: iso(channel.created_at),
    updated_at: iso(channel.updated_at),
  };
}

/** A webhook's path may be a secret that its owner sees but the audit log should not keep. */
export function auditedChannel(channel: Channel, settings: JsonObject): object {
  const target = targetOf(providers[channel.type], settings);
  const origin = target && { [target.field]: new URL(target.url).origin };
  return {
    ...pick(channel, ["type", "name", "enabled"]),
    ...maskedConfig(channel, settings),
    severity_filter: channel.severity_filter,
    ...origin,
  };
}

export function disabledEvent(channel: Channel, reason?: string): SecurityEvent {
  return {
    name: "security.channel.disabled",
    title: `The notification channel "${channel.name}" was disabled`,
    data: { channel_id: channel.id, reason },
  };
}

/** For a receiver that answered 410. Does nothing if the channel is off already or has been changed since. */
export async function disableGoneChannel(ctx: Scoped, channel: Channel): Promise<void> {
  const off = { enabled: false, disabled_reason: "The receiver answered 410 Gone." };
  const row = isChannel(ctx, channel.id, eq(channels.enabled, true));
  await commit(inOrganization(ctx, ctx.organizationId, { type: "system" }), {
    action: "channel.updated",
    target: channel.id,
    before: channel,
    after: off,
    steps: [
      sameConfig(ctx, channel),
      stillExists(channels, row),
      ctx.db
        .update(channels)
        .set({ ...off, updated_at: ctx.now })
        .where(row),
    ],
    event: disabledEvent(channel, off.disabled_reason),
  }).catch((error) => {
    if (!(error instanceof ApiError)) throw error;
  });
}
