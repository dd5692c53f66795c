import type { ErrorCode } from "../http/errors.ts";
import { changesData, type Operation } from "../http/operation.ts";

const credentialErrors: ErrorCode[] = [
  "key_expired",
  "session_expired",
  "sso_session_required",
  "ip_not_allowed",
  "organization_suspended",
  "organization_switched",
];

/** Every error that an operation can answer with: those it lists, and those that follow from its contract. */
export function errorsOf(operation: Operation): ErrorCode[] {
  const { access, route, params, query, body } = operation;
  const isGet = route.startsWith("GET");
  const takesCredential = !["public", "operator", "service"].includes(access);
  const isLimited = access === "public" ? !isGet : access !== "service" && !route.endsWith("/auth/verify");
  const when = (condition: unknown, ...codes: ErrorCode[]) => (condition ? codes : []);
  return [
    ...new Set([
      ...(operation.errors ?? []),
      ...when(access !== "public", "missing_credential", "invalid_credential"),
      ...when(takesCredential, ...credentialErrors),
      ...when(access.includes(":"), "insufficient_scope", "insufficient_role"),
      ...when(takesCredential && !operation.beforeMfa, "mfa_enrollment_required"),
      ...when(operation.personal, "user_required"),
      ...when(!isGet && (takesCredential || access === "public"), "origin_not_allowed"),
      ...when(params, "not_found"),
      ...when(params ?? query ?? body, "invalid_value"),
      ...when(body, "unreadable_body", "body_too_large"),
      ...when(changesData(operation), "concurrent_change", "outcome_unknown"),
      ...when(
        changesData(operation) && takesCredential && !route.startsWith("DELETE"),
        "storage_budget_exceeded",
      ),
      ...when(isLimited, "rate_limited"),
      "storage_unavailable" as const,
    ]),
  ];
}
