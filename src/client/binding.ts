// The types of the service binding: `entrypoint = "Gatehouse"` on the API Worker.
import type { ErrorCode, FieldError, Input, Item } from "./operations.ts";

export type VerifyRequest = Input<"POST /api/auth/verify">["body"];
export type Verdict = Item<"POST /api/auth/verify">;
export type Grant = Item<"GET /api/auth/verify">;
export type Publication = Input<"POST /api/events">["body"] & { organization_id: string };
export type Receipt = Item<"POST /api/events">;
export type Entitlements = Item<"GET /api/organizations/{id}/entitlements">;
export type NewOrganization = Input<"POST /api/organizations">["body"];
export type CreatedOrganization = Item<"POST /api/organizations">;
export type MemberQuery = Input<"GET /api/organizations/{id}/members">["query"];
export type Member = Item<"GET /api/organizations/{id}/members">;
export type MemberWithPreferences = Item<"GET /api/organizations/{id}/members/{user_id}">;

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
}

/** The same binding, with the calls about customers too. */
export interface BackendBinding extends GatehouseBinding {
  createOrganization(organization: NewOrganization): Promise<Answer<CreatedOrganization>>;
  members(
    organizationId: string,
    query?: MemberQuery,
  ): Promise<Answer<Member[]> & { meta?: { next_cursor: string | null } }>;
  member(organizationId: string, userId: string): Promise<Answer<MemberWithPreferences>>;
}

/** What the middleware asks: the binding, `createVerifier(…)` or a fake. */
export type Verifier = Pick<GatehouseBinding, "verify">;
