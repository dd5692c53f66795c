// Deliveries that belong to no customer, or have to outlive one, are kept under an organization of the deployment's own.

import type { Step } from "../db/batch.ts";
import { organizations } from "../db/schema.ts";
import { notFound } from "../http/errors.ts";
import type { Context } from "../runtime/context.ts";
import type { Actor, Tenant } from "./actor.ts";
import { inOrganization } from "./actor.ts";

/** No id that is issued looks like this, and no slug that can be typed has an underscore. */
export const DEPLOYMENT_ID: string = "org_deployment";

/** An organization's id from a request. The deployment's own is no customer, and is not found. */
export function customerId(id: string): string {
  if (id === DEPLOYMENT_ID) throw notFound("organization");
  return id;
}

export function asDeployment<Ctx extends Context>(ctx: Ctx, actor: Actor): Ctx & Tenant {
  return inOrganization(ctx, DEPLOYMENT_ID, actor);
}

/** Leads a batch that writes under it. A deployment that never needs the row never has it. */
export function deploymentRow(ctx: Context): Step {
  const blank = {
    name: "",
    plan: "",
    billing_period: "annual" as const,
    renewal_date: "",
    feature_flags: {},
    limit_overrides: {},
  };
  const times = { next_purge_at: ctx.now, created_at: ctx.now, updated_at: ctx.now };
  return ctx.db
    .insert(organizations)
    .values({ id: DEPLOYMENT_ID, slug: DEPLOYMENT_ID, ...blank, ...times })
    .onConflictDoNothing();
}
