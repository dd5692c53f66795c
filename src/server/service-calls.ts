// The binding's calls other than verify. They are loaded at the first of them.

import type {
  CreatedOrganization,
  Entitlements,
  Member,
  MemberWithPreferences,
  Receipt,
} from "../client/binding.ts";
import { retrying } from "../core/commit.ts";
import * as events from "../features/notifications/events/contract.ts";
import { publish, publisher } from "../features/notifications/events/publish.ts";
import { createOrganization } from "../features/operator/customers/customers.ts";
import { readEntitlements } from "../features/organization/entitlements/routes.ts";
import { lookupContract } from "../features/product/lookups/contract.ts";
import { lookUpMember, lookUpMembers } from "../features/product/lookups/members.ts";
import { parseJson } from "../http/body.ts";
import { id } from "../http/fields.ts";
import type { Page } from "../http/paging.ts";
import { validate } from "../http/validate.ts";
import type { Context } from "../runtime/context.ts";

const organizationId = (sent: unknown) => validate(id("org"), sent, "organization");

export function publishEvent(ctx: Context, event: unknown, idempotencyKey: unknown): Promise<Receipt> {
  // RPC can carry dates and maps. What is stored is their JSON, under the same limits as over HTTP.
  const sent = validate(events.Publication, parseJson(JSON.stringify(event) ?? ""));
  const key = validate(events.idempotencyKey, idempotencyKey, "idempotencyKey");
  return retrying(() => publish(publisher(ctx, sent), sent, key));
}

export function entitlements(ctx: Context, organization: unknown): Promise<Entitlements> {
  return readEntitlements(ctx, organizationId(organization));
}

export function createCustomer(ctx: Context, organization: unknown): Promise<CreatedOrganization> {
  const wanted = validate(lookupContract.createCustomer.body, organization);
  return retrying(() => createOrganization(ctx, { type: "service" }, wanted));
}

export function members(ctx: Context, organization: unknown, query: unknown): Promise<Page<Member>> {
  return lookUpMembers(
    ctx,
    organizationId(organization),
    validate(lookupContract.lookUpMembers.query, query ?? {}),
  );
}

export function member(ctx: Context, organization: unknown, user: unknown): Promise<MemberWithPreferences> {
  return lookUpMember(ctx, { id: organizationId(organization), user_id: validate(id("usr"), user, "user") });
}
