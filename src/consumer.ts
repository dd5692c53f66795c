import { consume, consumeDeadLetters } from "./features/deliveries/consume.ts";
import type { Env } from "./runtime/config.ts";
import { createContext } from "./runtime/context.ts";
import { describeError, log } from "./runtime/log.ts";

export default {
  async queue(batch, env, execution) {
    const handle = batch.queue.endsWith("-dlq") ? consumeDeadLetters : consume;
    const ids = batch.messages.map((message) => message.body);
    try {
      await handle(createContext("consumer", env, execution), ids);
    } catch (error) {
      log("error", "A batch could not be claimed", { queue: batch.queue, ...describeError(error) });
      for (const message of batch.messages) message.retry({ delaySeconds: 2 ** message.attempts });
    }
  },
} satisfies ExportedHandler<Env, string>;
