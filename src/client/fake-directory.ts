// The fake's members, and the organizations that it is asked to create.
import type { CreatedOrganization, MemberWithPreferences, NewOrganization } from "./binding.ts";

export function newId(prefix: string): string {
  return `${prefix}_${crypto.randomUUID().replaceAll("-", "")}`;
}

export function newMember(given: Partial<MemberWithPreferences>): MemberWithPreferences {
  const { id = newId("usr") } = given;
  const now = new Date().toISOString();
  return {
    id,
    organization_id: "org_test",
    email: `${id}@example.com`,
    display_name: "Member",
    suspended: false,
    roles: [],
    timezone: "UTC",
    locale: "en-US",
    avatar_url: `https://accounts.example.com/avatars/${id}`,
    mfa_enabled: false,
    sso_linked: false,
    created_at: now,
    updated_at: now,
    preferences: {},
    ...given,
  };
}

export function newOrganization({
  name,
  slug,
  plan,
  billing_period = "annual",
  renewal_date,
}: NewOrganization): CreatedOrganization["organization"] {
  const now = new Date().toISOString();
  return {
    id: newId("org"),
    name,
    slug,
    plan,
    billing_period,
    renewal_date: renewal_date ?? now.slice(0, 10),
    feature_flags: {},
    limit_overrides: {},
    suspended: false,
    features: [],
    limits: {},
    created_at: now,
  };
}
