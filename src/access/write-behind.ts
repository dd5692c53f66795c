import { type Step, write } from "../db/batch.ts";
import { type Context, inBackground } from "../runtime/context.ts";
import { SECOND, sleep } from "../runtime/time.ts";

/** Gathers notes from many requests and writes them in one batch, off the request path. An outage loses them. */
export class WriteBehind<Note> {
  private readonly delay: number;
  private readonly toSteps: (notes: Note[]) => Step[];
  private pending = new Map<string, Note>();
  // A deadline and not a flag: the runtime may cancel the request that owns the timer.
  private scheduledUntil = 0;

  constructor(delay: number, toSteps: (notes: Note[]) => Step[]) {
    this.delay = delay;
    this.toSteps = toSteps;
  }

  get size(): number {
    return this.pending.size;
  }

  get(key: string): Note | undefined {
    return this.pending.get(key);
  }

  set(ctx: Context, key: string, note: Note): void {
    this.pending.set(key, note);
    if (ctx.now < this.scheduledUntil) return;
    this.scheduledUntil = ctx.now + this.delay + 5 * SECOND;
    inBackground(ctx, "Deferred write", this.flush(ctx));
  }

  private async flush(ctx: Context): Promise<void> {
    await sleep(this.delay);
    const notes = [...this.pending.values()];
    this.pending = new Map();
    this.scheduledUntil = 0;
    if (notes.length > 0) await write(ctx, this.toSteps(notes));
  }
}
