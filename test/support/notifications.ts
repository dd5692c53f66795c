import { afterAll, vi } from "vitest";
import { startReceiver } from "./receiver.ts";

export const CHANNELS = "/api/notifications/channels";
export const RULES = "/api/notifications/rules";
export const DELIVERIES = "/api/notifications/deliveries";

export function notifications(gate) {
  const receivers = [];
  afterAll(() => {
    for (const receiver of receivers) receiver.close();
  });

  /** An organization with one channel, and a rule that sends it every `pipeline.*` event. */
  async function wired(type, config, rule = {}) {
    const org = await gate.org();
    const channel = await org.ok(`POST ${CHANNELS}`, { type, name: "Alerts", config });
    const saved = await org.ok(`POST ${RULES}`, {
      name: "All",
      event: "pipeline.*",
      channel_ids: [channel.id],
      ...rule,
    });
    const publish = (event, options) =>
      org.ok("POST /api/events", { event: "pipeline.run.failed", title: "Run failed", ...event }, options);
    /** The delivery, once it has had so many attempts. */
    const attempted = (id, attempts = 1) =>
      vi.waitUntil(
        async () => {
          const delivery = await org.ok(`GET ${DELIVERIES}/${id}`);
          return delivery.attempts.length >= attempts && delivery;
        },
        { timeout: 25_000, interval: 20 },
      );
    const deliver = async (event) => attempted((await publish(event)).delivery_ids[0]);
    return { org, channel, rule: saved, publish, attempted, deliver };
  }

  async function receiver(answer) {
    receivers.push(await startReceiver(answer));
    return receivers.at(-1);
  }

  return {
    wired,
    receiver,
    async hooked(answer, config = {}, rule = {}) {
      const hook = await receiver(answer);
      return { hook, ...(await wired("webhook", { url: `${hook.url}/hook`, ...config }, rule)) };
    },
    /** Moves the clock to when the sweep takes the delivery's next attempt for lost, and sweeps. */
    async skipTo({ next_attempt_at }) {
      await gate.advance(Math.max(0, Date.parse(next_attempt_at) - gate.now()) + 17_000);
      await gate.cron();
    },
  };
}
