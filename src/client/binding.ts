// The types of the service binding: `entrypoint = "Gatehouse"` on the API Worker.
import type { ErrorCode, FieldError, Input, Item } from "./operations.ts";

export type VerifyRequest = Input<"POST /api/auth/verify">["body"];
export type Verdict = Item<"POST /api/auth/verify">;
export type Grant = Item<"GET /api/auth/verify">;
export type Publication = Input<"POST /api/events">["body"] & { organization_id: string };
export type Receipt = Item<"POST /api/events">;
export type Entitlements = Item<"GET /api/organizations/{id}/entitlements">;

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

/** What the middleware asks: the binding, `createVerifier(…)` or a fake. */
export type Verifier = Pick<GatehouseBinding, "verify">;
