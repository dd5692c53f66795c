import type { Credential } from "../../../access/records.ts";
import { ADMIN_SCOPE, scopesOfRoles } from "../../../access/scopes.ts";
import { ApiError } from "../../../http/errors.ts";

/**
 * Nobody grants, or tampers with the holder of, a role above their own. Admins are out of reach
 * even for an admin's `members:write` key, which could otherwise invite its way to everything.
 */
export function requireRank({ grants, owner }: Credential, roles: string[]): void {
  const atStake = scopesOfRoles(roles);
  if (atStake.includes(ADMIN_SCOPE) && !grants.effective.includes(ADMIN_SCOPE)) {
    throw new ApiError("exceeds_credential", `Making or changing an admin needs the scope ${ADMIN_SCOPE}.`);
  }
  const held = owner && scopesOfRoles(owner.roles);
  if (held && atStake.some((scope) => !held.includes(scope))) {
    throw new ApiError("exceeds_credential", "That role allows more than your own roles do. Ask an admin.");
  }
}
