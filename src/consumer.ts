import { consume, consumeDeadLetters } from "./delivery/consumer/consume.ts";
import { disableGoneChannel } from "./features/notifications/channels/channels.ts";
import type { Env } from "./runtime/config.ts";
import { createContext } from "./runtime/context.ts";
import { describeError, log } from "./runtime/log.ts";

export default {
  async queue(batch, env, execution) {
    const ids = batch.messages.map((message) => message.body);
    try {
      const ctx = createContext("consumer", env, execution);
      if (batch.queue.endsWith("-dlq")) await consumeDeadLetters(ctx, ids);
      else await consume(ctx, ids, disableGoneChannel);
    } catch (error) {
      log("error", "A batch could not be claimed", { queue: batch.queue, ...describeError(error) });
      for (const message of batch.messages) message.retry({ delaySeconds: 2 ** message.attempts });
    }
  },
} satisfies ExportedHandler<Env, string>;
