// What the caches hold. Each record carries the position of the change log at which it was read.
// KV stores them as JSON: a change of shape needs a new prefix in kv.ts.

import type { Organization } from "../db/schema.ts";
import { storedRange } from "./address.ts";
import type { Position } from "./change-log.ts";
import type { Entitlements } from "./entitlements.ts";
import { entitlementsOf } from "./entitlements.ts";
import type { Ranges } from "./ranges.ts";
import { compileRanges } from "./ranges.ts";
import type { Grants } from "./scopes.ts";
import { grantsOf } from "./scopes.ts";

export interface Member {
  id: string;
  /** Absent from a record that came through KV. */
  email?: string;
  roles: string[];
  hasMfa: boolean;
}

interface CredentialBase extends Position {
  id: string;
  hash: string;
  organizationId: string;
  grants: Grants;
}

export interface KeyRecord extends CredentialBase {
  kind: "key";
  /** Absent from a record that came through KV. */
  name?: string;
  /** Null for a service key. */
  owner: Member | null;
  /** For the old secret of a regenerated key, no later than the end of its grace period. */
  expiresAt: number | null;
  scopes: string[];
  cidrs: string[] | null;
  ranges: Ranges | null;
  rateLimit: string | null;
}

export interface SessionRecord extends CredentialBase {
  kind: "session";
  owner: Member;
  method: "password" | "sso";
  barred: boolean;
  createdAt: number;
  /** The change log leaves activity out, so elsewhere there may have been some since `readAt`. */
  lastActiveAt: number;
  readAt: number;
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
  "plan",
  "feature_flags",
  "limit_overrides",
] as const;

/** The part of an organization that decides access. */
export interface Policy extends Pick<Organization, (typeof policyFields)[number]>, Position {
  kind: "policy";
  entitlements: Entitlements;
  /** Empty while the allowlist is off. */
  ranges: Ranges;
}

export interface Records {
  credential: Credential;
  policy: Policy;
}

/** D1 has no credential with this hash. */
export interface Unknown extends Position {
  kind: "unknown";
  hash: string;
}

export type Cached = Credential | Unknown | Policy;

/** What D1 stores of a key. The rest follows from the catalog, and is worked out by each isolate. */
export type KeyFacts = Omit<KeyRecord, "grants" | "ranges">;

export function keyRecordOf(facts: KeyFacts): KeyRecord {
  const grants = grantsOf(facts.scopes, facts.owner?.roles ?? null);
  return { ...facts, grants, ranges: facts.cidrs && compileRanges(facts.cidrs.map(storedRange)) };
}

export function policyOf(facts: Omit<Policy, "entitlements">): Policy {
  return { ...facts, entitlements: entitlementsOf(facts) };
}
