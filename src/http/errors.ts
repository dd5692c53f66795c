/** Every error code, with its status and the message it has unless a more exact one is given. */
export const errors = {
  unreadable_body: [400, "The body could not be read. Send JSON in UTF-8."],

  missing_credential: [401, "Send an API key or a sign-in token as `Authorization: Bearer <token>`."],
  invalid_credential: [
    401,
    "The credential is malformed, unknown or revoked. Check that it was copied whole.",
  ],
  key_expired: [401, "The API key has expired. Create a new one."],
  session_expired: [401, "The sign-in has timed out. Sign in again."],
  sso_session_required: [401, "The organization now requires single sign-on. Sign in again through it."],
  invalid_login: [
    401,
    "The email or password is wrong. If this email has accounts in several organizations, also send `organization`.",
  ],
  mfa_required: [401, "Also send `code`: a code from the authenticator app, or a backup code."],
  invalid_mfa_code: [
    401,
    "The code is wrong or was already used. Wait for the next one, or use a backup code.",
  ],
  invalid_passkey: [
    401,
    "The passkey was not accepted. It may have been removed. Try again, or sign in another way.",
  ],
  sso_failed: [401, "The identity provider did not confirm the sign-in. Start again."],

  insufficient_scope: [403, "The credential lacks a scope that this needs. Use a key that has it."],
  insufficient_role: [403, "The roles of the credential's owner do not allow this. Ask an admin."],
  ip_not_allowed: [403, "This address is not allowed. Call from a listed one, or ask an admin to add it."],
  organization_suspended: [403, "The organization is suspended. Contact support."],
  mfa_enrollment_required: [403, "The organization requires MFA. Enrol at POST /api/user/mfa/enable."],
  feature_not_in_plan: [403, "The organization's plan does not include this feature."],
  sso_required: [403, "The organization requires single sign-on. Sign in through its identity provider."],
  user_required: [403, "This acts on a member's own account. Use their key or sign-in, not a service key."],
  exceeds_credential: [403, "A credential cannot hand out more than it has itself."],
  wrong_password: [403, "The password is wrong."],
  wrong_code: [403, "The code is wrong or was already used. Wait for the next one."],
  wrong_passkey: [
    403,
    "The passkey was not accepted. It may be for another account, or have taken too long. Try again.",
  ],
  origin_not_allowed: [
    403,
    "The request came from another site. Send it from the console, or use a bearer token.",
  ],
  not_a_member: [403, "This identity has no account in the organization. Ask an admin for an invitation."],

  not_found: [404, "Nothing with that id exists in this organization."],
  method_not_allowed: [405, "This path does not take that method. The Allow header lists those it takes."],

  already_exists: [409, "That already exists."],
  limit_reached: [409, "A limit is reached. Delete something first."],
  would_lock_out: [409, "This would shut out your own address. Allow it first, or send `force: true`."],
  last_admin: [409, "This is the organization's last admin. Make another member an admin first."],
  mfa_already_enabled: [409, "MFA is already on. Disable it before enrolling again."],
  mfa_not_enabled: [409, "MFA is not on for this account."],
  idempotency_conflict: [409, "This Idempotency-Key was used for a different event. Use a new key."],
  invalid_state: [409, "That cannot be done in the present state."],
  dns_record_missing: [409, "The DNS record was not found. Add it, and try again."],
  domain_taken: [
    409,
    "Another organization has proved this domain. Remove its TXT record from the domain's DNS, and try again.",
  ],
  organization_switched: [
    409,
    "This browser has switched to another organization. Nothing was changed: reload the page.",
  ],
  concurrent_change: [409, "Another request changed this at the same time. Nothing was changed: try again."],

  body_too_large: [413, "The body is over 1 MiB. Send less at a time."],

  invalid_value: [422, "A value is invalid."],
  invalid_token: [422, "The link has expired or was already used. Ask for a new one."],
  organization_required: [
    422,
    "This email has accounts in several organizations. Send `organization`, a slug.",
  ],

  rate_limited: [429, "Too many requests. Wait for the time in Retry-After."],
  too_many_attempts: [429, "Too many wrong passwords or codes. Wait for the time in Retry-After."],
  storage_budget_exceeded: [
    429,
    "The organization's events and logs have reached the storage of its plan, so nothing was stored. Shorten its log retention, or ask for a larger plan.",
  ],

  internal_error: [500, "Something went wrong on our side. Quote the request id when you report it."],

  dns_unavailable: [503, "The domain's DNS did not answer. Check its name servers, and try again."],
  storage_unavailable: [503, "Storage is unavailable, and nothing was changed. Try again shortly."],
  outcome_unknown: [
    503,
    "Storage failed before confirming. The change is whole or absent: read it back to see.",
  ],
  not_configured: [503, "The service lacks a secret or a variable. Its log names which."],
} as const satisfies Record<string, readonly [status: number, message: string]>;

export type ErrorCode = keyof typeof errors;

/** A passkey, as WebAuthn's options name one. */
export interface CredentialDescriptor {
  type: "public-key";
  id: string;
  transports: string[];
}

export interface FieldError {
  field: string;
  message: string;
  /** With `organization_required`: the organizations to choose from. */
  choices?: { name: string; slug: string }[];
  /** With `mfa_required`: the account's passkeys, for `allowCredentials`. */
  credentials?: CredentialDescriptor[];
  /** With `sso_failed` and `not_a_member`: which failure it was. */
  reason?: string;
}

export interface Failure {
  code: ErrorCode;
  message?: string;
  details?: FieldError[];
  /** In seconds. */
  retryAfter?: number;
}

export class ApiError extends Error implements Failure {
  readonly code: ErrorCode;
  readonly details?: FieldError[];
  readonly retryAfter?: number;

  constructor(
    code: ErrorCode,
    message: string = errors[code][1],
    more: Omit<Failure, "code" | "message"> = {},
  ) {
    super(message);
    this.code = code;
    this.details = more.details;
    this.retryAfter = more.retryAfter;
  }
}

export function fieldError(field: string, message: string, code: ErrorCode = "invalid_value"): ApiError {
  return fieldErrors([{ field, message }], code);
}

export function fieldErrors(all: FieldError[], code: ErrorCode = "invalid_value"): ApiError {
  const listed = all.slice(0, 3).map(({ field, message }) => `${field}: ${message}`);
  if (all.length > 3) listed.push(`(and ${all.length - 3} more)`);
  return new ApiError(code, listed.join(" "), { details: all.slice(0, 100) });
}

export function notFound(thing: string): ApiError {
  return new ApiError("not_found", `There is no such ${thing}. Check the id.`);
}

export function found<T>(row: T | undefined, thing: string): T {
  if (row === undefined) throw notFound(thing);
  return row;
}
