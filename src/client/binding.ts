// The types of the service binding: `entrypoint = "Gatehouse"` on the API Worker.
import type { z } from "zod";
import type * as events from "../features/notifications/events/contract.ts";
import type { entitlementContract } from "../features/organization/entitlements/contract.ts";
import type { lookupContract } from "../features/product/lookups/contract.ts";
import type * as verification from "../features/product/verify/contract.ts";
import type { ErrorCode, FieldError } from "../http/errors.ts";

export type VerifyRequest = z.input<typeof verification.VerifyRequest>;
export type Verdict = z.output<typeof verification.Verdict>;
export type Grant = z.output<typeof verification.Grant>;
export type Publication = z.input<typeof events.Publication> & { organization_id: string };
export type Receipt = z.output<typeof events.Receipt>;
export type Entitlements = z.output<typeof entitlementContract.getEntitlements.response>;
export type NewOrganization = z.input<typeof lookupContract.createCustomer.body>;
export type CreatedOrganization = z.output<typeof lookupContract.createCustomer.response>;
export type Member = z.output<typeof lookupContract.lookUpMembers.response>;
export type MemberWithPreferences = z.output<typeof lookupContract.lookUpMember.response>;

export interface ErrorBody {
  code: ErrorCode;
  message?: string;
  request_id: string;
  details?: FieldError[];
}

/** The same envelope as over HTTP, with the status inside the error. */
export type Answer<Data> =
  { data: Data; error?: never } | { data?: never; error: ErrorBody & { status: number } };

export interface GatehouseBinding {
  verify(request: VerifyRequest): Promise<Answer<Verdict>>;
  publish(event: Publication, options?: { idempotencyKey?: string }): Promise<Answer<Receipt>>;
  entitlements(organizationId: string): Promise<Answer<Entitlements>>;
  createOrganization(organization: NewOrganization): Promise<Answer<CreatedOrganization>>;
  members(
    organizationId: string,
    query?: z.input<typeof lookupContract.lookUpMembers.query>,
  ): Promise<Answer<Member[]> & { meta?: { next_cursor: string | null } }>;
  member(organizationId: string, userId: string): Promise<Answer<MemberWithPreferences>>;
}
