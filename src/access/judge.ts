// The access decision as pure functions. decide.ts finds records that are fresh enough to feed them.
import type { Organization } from "../db/schema.ts";
import type { Surface } from "../db/values.ts";
import type { Failure } from "../http/errors.ts";
import { MINUTE } from "../runtime/time.ts";
import { covers } from "./ranges.ts";
import type { Credential, Member, Policy, Records, SessionRecord } from "./records.ts";
import { ADMIN_ROLE } from "./scopes.ts";

export interface Question {
  /** In the form of address.ts. Undefined when the request came without a readable one. */
  address: string | undefined;
  scopes: readonly string[];
  features?: readonly string[];
  beforeMfa?: boolean;
}

/** `reported`: outside a list that is in report-only mode. */
export type Listing = "unchecked" | "listed" | "reported" | "refused";

export function judge({ credential, policy }: Records, question: Question, now: number): Failure | undefined {
  if (credential.kind === "key") {
    if (credential.expiresAt !== null && now >= credential.expiresAt) return { code: "key_expired" };
    if (credential.ranges && !covers(credential.ranges, question.address)) {
      return { code: "ip_not_allowed", message: "This address is outside the key's allowed_cidrs." };
    }
  } else {
    if (now >= sessionEnd(credential, policy)) return { code: "session_expired" };
    if (isBarred(credential, policy, credential.owner.roles)) return { code: "sso_session_required" };
  }
  if (listingOf(policy, surfaceOf(credential), question.address) === "refused")
    return { code: "ip_not_allowed" };
  if (policy.suspended) return { code: "organization_suspended" };
  if (!question.beforeMfa && mustEnroll(policy, credential.owner)) return { code: "mfa_enrollment_required" };
  return lackingScope(credential, question.scopes) ?? lackingFeature(policy, question.features);
}

export function surfaceOf(credential: Credential): Surface {
  return credential.kind === "key" ? "api" : "ui";
}

export function listingOf(policy: Policy, surface: Surface, address: string | undefined): Listing {
  if (!policy.allowlist_enabled || !policy.allowlist_applies_to.includes(surface)) return "unchecked";
  if (covers(policy.ranges, address)) return "listed";
  return policy.allowlist_report_only ? "reported" : "refused";
}

type Timeouts = Pick<
  Organization,
  "idle_timeout_minutes" | "absolute_timeout_minutes" | "extend_on_activity"
>;

/** When a sign-in ends if nothing more happens. */
export function sessionEnd(
  session: Pick<SessionRecord, "createdAt" | "lastActiveAt">,
  policy: Timeouts,
): number {
  const idleSince = policy.extend_on_activity ? session.lastActiveAt : session.createdAt;
  return Math.min(
    idleSince + policy.idle_timeout_minutes * MINUTE,
    session.createdAt + policy.absolute_timeout_minutes * MINUTE,
  );
}

/** Admins keep their passwords until single sign-on has worked once, so a typo locks nobody out. */
export function mayUsePassword(policy: Pick<Policy, "require_sso" | "sso_proven">, roles: string[]): boolean {
  return !policy.require_sso || (!policy.sso_proven && roles.includes(ADMIN_ROLE));
}

export function isBarred(
  { method, barred }: Pick<SessionRecord, "method" | "barred">,
  policy: Policy,
  roles: string[],
): boolean {
  return barred || (method === "password" && !mayUsePassword(policy, roles));
}

export function mustEnroll({ require_mfa }: Policy, member: Member | null): boolean {
  if (require_mfa === "off" || !member || member.hasMfa) return false;
  return require_mfa === "everyone" || member.roles.includes(ADMIN_ROLE);
}

function lackingScope({ grants }: Credential, needed: readonly string[]): Failure | undefined {
  const scope = needed.find((name) => !grants.effective.includes(name));
  if (scope === undefined) return undefined;
  return grants.given.includes(scope)
    ? { code: "insufficient_role", message: `Your roles do not allow ${scope}. Ask an admin.` }
    : { code: "insufficient_scope", message: `This needs the scope ${scope}. Use a key that has it.` };
}

function lackingFeature(
  { entitlements }: Policy,
  needed: readonly string[] | undefined,
): Failure | undefined {
  const feature = needed?.find((name) => !entitlements.features.includes(name));
  if (feature === undefined) return undefined;
  return { code: "feature_not_in_plan", message: `The organization's plan does not include ${feature}.` };
}
