import { unseal } from "../../crypto/seal.ts";
import type { Channel, Delivery, StoredEvent } from "../../db/schema.ts";
import { targetFault } from "../../http/targets.ts";
import type { Scoped } from "../../runtime/context.ts";
import { describeError, log } from "../../runtime/log.ts";
import { openConfig } from "../channel-secrets.ts";
import { sendMail } from "../mail.ts";
import type { Mail } from "../outbox.ts";
import { TEST_EVENT } from "../outbox.ts";
import type { Outcome } from "../provider.ts";
import { providers } from "../providers/index.ts";
import { postpone, recordAttempt } from "./record.ts";
import { takeTurn } from "./turns.ts";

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
    return { result: "retry", error: "Gatehouse could not prepare the message." };
  });
  release();
  if (outcome.result === "gone" && channel) await onGone(ctx, channel);
  await recordAttempt(ctx, delivery, outcome, startedAt);
}

async function send(ctx: Scoped, { delivery, event, channel }: Claimed): Promise<Outcome> {
  if (delivery.mail && delivery.mail_kind) {
    const { to, letter } = await unseal<Mail>(ctx.config.keyring, delivery.id, delivery.mail);
    return sendMail(ctx, delivery.mail_kind, [to], letter);
  }
  if (!channel || !event) return { result: "failed", error: "The channel was deleted." };
  if (!channel.enabled && event.event !== TEST_EVENT)
    return { result: "failed", error: "The channel is disabled." };

  const provider = providers[channel.type];
  const { settings, signing } = await openConfig(ctx, channel);
  // Checked again, because a database restored from a local run may hold loopback targets.
  const url = settings[provider.urlField ?? ""];
  const fault = typeof url === "string" && targetFault(url, ctx.config);
  if (fault) return { result: "failed", error: fault };

  const inForce = signing.filter(({ expiresAt }) => expiresAt === null || expiresAt > ctx.now);
  return provider.send(ctx, {
    id: delivery.id,
    event,
    settings,
    signingSecrets: inForce.map(({ secret }) => secret),
  });
}
