import { catalog } from "../catalog.ts";

export interface Entitlements {
  features: string[];
  limits: Record<string, number>;
}

interface Subscription {
  plan: string;
  feature_flags: Record<string, boolean>;
  limit_overrides: Record<string, number>;
}

const planFeatures = new Set(Object.values(catalog.plans).flatMap((plan) => plan.features));

/** A flag that is on adds its name to the plan's features, and one that is off takes it away. */
export function featureFlagsOf({ plan, feature_flags }: Subscription): Record<string, boolean> {
  const included = catalog.plans[plan]?.features ?? [];
  const fromPlan = Object.fromEntries([...planFeatures].map((name) => [name, included.includes(name)]));
  return { ...fromPlan, ...catalog.feature_flags, ...feature_flags };
}

export function entitlementsOf(subscription: Subscription): Entitlements {
  const flags = featureFlagsOf(subscription);
  return {
    features: Object.keys(flags).filter((name) => flags[name]),
    limits: { ...catalog.plans[subscription.plan]?.limits, ...subscription.limit_overrides },
  };
}
