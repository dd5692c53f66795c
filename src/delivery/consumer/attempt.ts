import { unseal } from "../../crypto/seal.ts";
import type { Channel, Delivery, StoredEvent } from "../../db/schema.ts";
import type { MailKind } from "../../db/values.ts";
import { targetFault } from "../../http/targets.ts";
import type { Scoped } from "../../runtime/context.ts";
import { inBackground } from "../../runtime/context.ts";
import { describeError, log } from "../../runtime/log.ts";
import { DAY, HOUR, SECOND } from "../../runtime/time.ts";
import { openConfig } from "../channel-secrets.ts";
import { isLifecycleLane, sendLifecycle } from "../lifecycle.ts";
import type { Mail } from "../mail.ts";
import { sendMail } from "../mail.ts";
import { TEST_EVENT } from "../outbox.ts";
import type { Outcome } from "../provider.ts";
import { targetOf } from "../provider.ts";
import { providers } from "../providers/index.ts";
import { placeInAlert } from "./alert-order.ts";
import { awaitPace, holdPace } from "./pacing.ts";
import { postpone, recordAttempt } from "./record.ts";
import { takeTurn } from "./turns.ts";

/** How long the link in each kind of account mail works. A notice is worth having without its link. */
const mailLifetimes: Record<MailKind, number> = {
  invitation: 7 * DAY,
  reset: HOUR,
  notice: Infinity,
  lookup: DAY,
  email_change: HOUR,
  sign_up: HOUR,
};

export interface Claimed {
  delivery: Delivery;
  event?: StoredEvent;
  channel?: Channel;
}

/** Called for a receiver that answered 410. Disabling is an audited change, which is made above this layer. */
export type OnGone = (ctx: Scoped, channel: Channel) => Promise<void>;

export async function attempt(ctx: Scoped, claimed: Claimed, onGone: OnGone): Promise<void> {
  const { delivery, channel } = claimed;
  const release = takeTurn(delivery.channel_id ?? delivery.id, ctx.now);
  if (!release) return postpone(ctx, delivery);

  const startedAt = Date.now();
  const outcome = await send(ctx, claimed).catch((error): Outcome => {
    log("error", "Sending failed", {
      request_id: ctx.requestId,
      delivery_id: delivery.id,
      ...describeError(error),
    });
    return { result: "retry", error: "The message could not be prepared." };
  });
  release();
  if ("waitUntil" in outcome) return postpone(ctx, delivery, outcome.waitUntil);
  if (outcome.result === "gone" && channel) await onGone(ctx, channel);
  await recordAttempt(ctx, delivery, outcome, startedAt);
}

interface NotYet {
  waitUntil: number;
}

async function send(ctx: Scoped, { delivery, event, channel }: Claimed): Promise<Outcome | NotYet> {
  if (isLifecycleLane(delivery.mail_kind))
    return event
      ? sendLifecycle(ctx, delivery, event)
      : { result: "failed", error: "The event was deleted." };
  if (delivery.mail && delivery.mail_kind) {
    if (delivery.created_at + mailLifetimes[delivery.mail_kind] <= ctx.now)
      return { result: "failed", error: "Its link expired before it could be sent." };
    return sendMail(ctx, delivery.mail_kind, [
      await unseal<Mail>(ctx.config.keyring, delivery.id, delivery.mail),
    ]);
  }
  if (!channel || !event) return { result: "failed", error: "The channel was deleted." };
  if (!channel.enabled && event.event !== TEST_EVENT)
    return { result: "failed", error: "The channel is disabled." };

  const provider = providers[channel.type];
  const { settings, signing } = await openConfig(ctx, channel);
  // Checked again, because a database restored from a local run may hold loopback targets.
  const url = targetOf(provider, settings)?.url;
  const fault = url && targetFault(url, ctx.config);
  if (fault) return { result: "failed", error: fault };

  const place = await placeInAlert(ctx, delivery, event);
  if (place === "overtaken")
    return {
      result: "failed",
      error: "Not sent: a later event with its dedup_key has arrived and says the opposite.",
    };
  if (place > 0) return { waitUntil: ctx.now + (place + 1) * SECOND };
  const pace = provider.pace?.(settings);
  const waitUntil =
    pace &&
    (await awaitPace(ctx, pace, {
      critical: event.severity === "critical",
      firstTry: delivery.waiting_since === null,
    }));
  if (waitUntil) return { waitUntil };

  const inForce = signing.filter(({ expiresAt }) => expiresAt === null || expiresAt > ctx.now);
  const outcome = await provider.send(ctx, {
    id: delivery.id,
    channelId: channel.id,
    event,
    settings,
    signingSecrets: inForce.map(({ secret }) => secret),
    reached: delivery.reached ?? [],
  });
  if (pace && outcome.retryAfter)
    inBackground(ctx, "Holding a pace", holdPace(ctx, pace, outcome.retryAfter));
  return outcome;
}
