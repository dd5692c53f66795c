// The tiers of `rate_limits`.

import { catalog, limiterBinding } from "../catalog.ts";
import type { Failure } from "../http/errors.ts";
import type { Context } from "../runtime/context.ts";
import type { KeyRecord, Policy } from "./records.ts";

export interface Tier {
  binding: string;
  limit: number;
  period: 10 | 60;
}

const tiers = new Map(
  Object.entries(catalog.rate_limits).map(([name, rate]) => [
    name,
    { binding: limiterBinding(name), ...rate },
  ]),
);

/** Whether a tier allows no more than `bound`, at once or over time. A name that has left the catalog limits nothing. */
export function isWithinTier(name: string | null, bound: string | null | undefined): boolean {
  const [tier, outer] = [tiers.get(name ?? ""), tiers.get(bound ?? "")];
  return (
    !outer || (!!tier && tier.limit <= outer.limit && tier.limit / tier.period <= outer.limit / outer.period)
  );
}

/** The key's own where it is within the plan's, so that no customer lifts their limit. */
export function tierOf({ rateLimit }: KeyRecord, { plan }: Policy): Tier | undefined {
  const ofPlan = catalog.plans[plan]?.rate_limit;
  if (!rateLimit && !ofPlan) return undefined;
  return tiers.get((isWithinTier(rateLimit, ofPlan) ? rateLimit : ofPlan) ?? "");
}

/** The limiter guards capacity, not access, so a call goes on if it is down. */
export async function spendCall(ctx: Context, tier: Tier, keyId: string): Promise<Failure | undefined> {
  const limiter: RateLimit | undefined = Reflect.get(ctx.env, tier.binding);
  const outcome = await limiter?.limit({ key: keyId }).catch(() => undefined);
  if (outcome?.success !== false) return undefined;
  const message = `This key may make ${tier.limit} calls in ${tier.period} seconds. Wait for the time in Retry-After.`;
  return { code: "rate_limited", message, retryAfter: tier.period };
}
