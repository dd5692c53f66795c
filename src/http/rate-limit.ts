import type { Context } from "../runtime/context.ts";
import { ApiError } from "./errors.ts";
/** The limiter guards capacity, not access, so a request goes on if it is down. */
export async function limitCalls(ctx: Context, key: string): Promise<void> {
  const outcome = await ctx.env.LIMITER.limit({ key }).catch(() => undefined);
  if (outcome?.success === false) throw new ApiError("rate_limited", undefined, { retryAfter: 60 });
}
