// D1 runs one query at a time, so a purge is many short batches and never one long one.

import type { Step } from "../../../db/batch.ts";
import { write } from "../../../db/batch.ts";
import type { Context } from "../../../runtime/context.ts";

export const ROWS_PER_BATCH: number = 1000;

/** What one task may spend in a run: its share of the minute, and of an invocation's 1,000 queries. */
export class Effort {
  private readonly until: number;
  private batches: number;

  constructor(batches: number, milliseconds: number) {
    this.batches = batches;
    this.until = Date.now() + milliseconds;
  }

  get isSpent(): boolean {
    return this.batches <= 0 || Date.now() >= this.until;
  }

  /** Repeats the steps while any of them fills its batch, at most `times` times. Returns whether nothing is left. */
  async drain(ctx: Context, steps: Step[], times: number = Infinity): Promise<boolean> {
    for (let left = times; left > 0 && !this.isSpent; left--) {
      this.batches--;
      const results = await write(ctx, steps);
      if (results.every((result) => result.meta.changes < ROWS_PER_BATCH)) return true;
    }
    return false;
  }
}
