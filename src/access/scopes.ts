import { LRUCache } from "lru-cache";
import { catalog } from "../catalog.ts";

export const ADMIN_ROLE: string = "admin";
export const ADMIN_SCOPE: string = "admin:organization";

/** This API's own scopes, with a description of each. */
export const apiScopes: Record<string, string> = {
  "profile:read": "Read one's own profile, preferences, MFA state and sign-ins",
  "profile:write": "Change one's own profile, preferences, password and MFA",
  "api_keys:read": "List one's own API keys",
  "api_keys:write": "Create, regenerate and delete one's own API keys",
  "settings:read": "Read settings, timeouts, retention and the allowlist",
  "settings:write": "Change settings, timeouts, retention and the allowlist",
  "members:read": "List members and invitations",
  "members:write": "Invite, change and remove members",
  "notifications:read": "Read channels, rules, events and deliveries",
  "notifications:write": "Change channels and rules, and replay deliveries",
  "audit:read": "Read and export the audit log",
  "events:publish": "Publish events",
  "scim:write": "Keep members and groups in step with a directory, admins included",
  [ADMIN_SCOPE]: "Everything",
};

export const scopes: Record<string, string> = { ...apiScopes, ...catalog.scopes };

export const roles: typeof catalog.roles = {
  [ADMIN_ROLE]: { description: "Manages the organization and may do everything", scopes: [ADMIN_SCOPE] },
  ...catalog.roles,
};

const allScopes = Object.keys(scopes);

/** The scopes given and those they include. A scope that has left the catalog grants nothing. */
export function expand(granted: readonly string[]): string[] {
  if (granted.includes(ADMIN_SCOPE)) return allScopes;
  const included = granted.flatMap((scope) => [scope, scope.replace(/:write$/, ":read")]);
  return allScopes.filter((scope) => included.includes(scope));
}

export function scopesOfRoles(names: readonly string[]): string[] {
  return expand(names.flatMap((name) => roles[name]?.scopes ?? []));
}

/** The roles that may do everything. A catalog can add others to `admin`. */
export const adminRoles: string[] = Object.keys(roles).filter((name) =>
  scopesOfRoles([name]).includes(ADMIN_SCOPE),
);

export interface Grants {
  /** What the credential was given. */
  given: readonly string[];
  /** The part of that which its owner's roles allow. */
  effective: string[];
}

/** Many credentials have the same scopes and roles, and share one copy. */
const knownGrants = new LRUCache<string, Grants>({ max: 500 });

/** A sign-in has no scopes of its own, and a service key has no roles. */
export function grantsOf(own: readonly string[] | null, ownerRoles: readonly string[] | null): Grants {
  const name = JSON.stringify([own, ownerRoles]);
  const known = knownGrants.get(name);
  if (known) return known;
  const given = own ? expand(own) : allScopes;
  const allowed = ownerRoles ? scopesOfRoles(ownerRoles) : allScopes;
  const grants = { given, effective: given.filter((scope) => allowed.includes(scope)) };
  knownGrants.set(name, grants);
  return grants;
}
