import { inOrganization } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import type { Call } from "../../../core/route.ts";
import { channels } from "../../../db/schema.ts";
import { openConfig, sealConfig } from "../../../delivery/channel-secrets.ts";
import { subscriptionIn } from "../../../delivery/subscription.ts";
import { ApiError } from "../../../http/errors.ts";
import { disabledEvent, findChannel, isChannel, sameConfig } from "./channels.ts";
import type { channelContract } from "./contract.ts";

/** Asking again, or after the channel has gone, succeeds too: the address gets no more of its mail. */
export async function unsubscribe(
  call: Call<typeof channelContract.unsubscribe>,
): Promise<{ email: string }> {
  const subscription = await subscriptionIn(call, call.query.token);
  if (!subscription)
    throw new ApiError("invalid_token", "The link is not whole. Open it from the mail again.");
  const { organizationId, channelId, email } = subscription;
  const ctx = inOrganization(call, organizationId, { type: "anonymous", name: email });
  const channel = await findChannel(ctx, channelId);
  if (!channel) return { email };
  const stored = await openConfig(ctx, channel);
  const before = stored.settings.recipients as string[];
  const recipients = before.filter((other) => other !== email);
  if (recipients.length === before.length) return { email };

  const off = recipients.length === 0 && {
    enabled: false,
    disabled_reason: "Its last recipient unsubscribed.",
  };
  const config = await sealConfig(ctx, channel.id, {
    ...stored,
    settings: { ...stored.settings, recipients },
  });
  await commit(ctx, {
    action: "channel.unsubscribed",
    target: channel.id,
    before: { recipients: before, enabled: channel.enabled },
    after: { recipients, ...off },
    steps: [
      sameConfig(ctx, channel),
      ctx.db
        .update(channels)
        .set({ config, ...off, updated_at: ctx.now })
        .where(isChannel(ctx, channel.id)),
    ],
    event: off && channel.enabled && disabledEvent(channel, off.disabled_reason),
  });
  return { email };
}
