// What the caches hold. Both kinds of record carry the time at which their D1 read began.
// KV stores them as JSON: a change of shape needs a new prefix in kv.ts.
import type { Organization } from "../db/schema.ts";
import type { Entitlements } from "./entitlements.ts";
import type { Ranges } from "./ranges.ts";
import type { Grants } from "./scopes.ts";

export interface Member {
  id: string;
  /** Absent from a record that came through KV. */
  email?: string;
  roles: string[];
  hasMfa: boolean;
}

interface CredentialBase {
  id: string;
  hash: string;
  organizationId: string;
  grants: Grants;
  readAt: number;
}

export interface KeyRecord extends CredentialBase {
  kind: "key";
  /** Absent from a record that came through KV. */
  name?: string;
  /** Null for a service key. */
  owner: Member | null;
  /** For the old secret of a regenerated key, no later than the end of its grace period. */
  expiresAt: number | null;
  ranges: Ranges | null;
}

export interface SessionRecord extends CredentialBase {
  kind: "session";
  owner: Member;
  method: "password" | "sso";
  barred: boolean;
  createdAt: number;
  lastActiveAt: number;
}

export type Credential = KeyRecord | SessionRecord;

export const policyFields = [
  "id",
  "suspended",
  "require_sso",
  "sso_proven",
  "require_mfa",
  "idle_timeout_minutes",
  "absolute_timeout_minutes",
  "extend_on_activity",
  "allowlist_enabled",
  "allowlist_report_only",
  "allowlist_applies_to",
  "allowlist_version",
] as const;

/** The part of an organization that decides access. */
export interface Policy extends Pick<Organization, (typeof policyFields)[number]> {
  entitlements: Entitlements;
  /** Empty while the allowlist is off. */
  ranges: Ranges;
  readAt: number;
}

export interface Records {
  credential: Credential;
  policy: Policy;
}
