import type { Context } from "../runtime/context.ts";
import { describeError, log } from "../runtime/log.ts";
import { sleep } from "../runtime/time.ts";
import { StorageError } from "./batch.ts";

const ATTEMPTS = 5;
const FIRST_WAIT = 50;

/** D1 is overloaded, out of time, CPU, memory or room, or found fault with the statement. */
const NO_RETRY = /overloaded|exceeded|SQLITE_|constraint failed/i;

/** Sends a batch that is safe to repeat until D1 answers, with growing and varied waits. */
export async function withBackoff(ctx: Context, send: (attempt: number) => Promise<unknown>): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      await send(attempt);
      return;
    } catch (error) {
      if (!(error instanceof StorageError) || NO_RETRY.test(error.reason) || attempt === ATTEMPTS)
        throw error;
      log("warn", "A batch failed", { request_id: ctx.requestId, attempt, ...describeError(error) });
      await sleep(FIRST_WAIT * 2 ** (attempt - 1) * (0.5 + Math.random()));
    }
  }
}
