import { storedRange } from "../../../access/address.ts";
import { covers } from "../../../access/ranges.ts";
import type { Credential } from "../../../access/records.ts";
import type { ApiKey } from "../../../db/schema.ts";
import { fieldError } from "../../../http/errors.ts";
import { iso } from "../../../runtime/time.ts";

/** Refuses a key that would reach further than the credential that makes it: in scopes, addresses or time. */
export function requireWithin(
  maker: Credential,
  makersScopes: readonly string[],
  key: Pick<ApiKey, "scopes" | "allowed_cidrs" | "expires_at">,
): void {
  const extra = key.scopes.filter((scope) => !makersScopes.includes(scope));
  if (extra.length > 0) {
    throw fieldError(
      "scopes",
      `You do not hold ${extra.join(", ")}, so you cannot grant it.`,
      "exceeds_credential",
    );
  }
  if (maker.kind !== "key") return;

  const { ranges, expiresAt } = maker;
  if (
    ranges &&
    !key.allowed_cidrs?.map(storedRange).every(({ first, last }) => covers(ranges, first, last))
  ) {
    throw fieldError(
      "allowed_cidrs",
      "Keep within the allowed_cidrs of the key you are using.",
      "exceeds_credential",
    );
  }
  if (expiresAt !== null && (key.expires_at ?? Infinity) > expiresAt) {
    const message = `The key must expire by ${iso(expiresAt)}, when the one you are using does.`;
    throw fieldError("expires_in_days", message, "exceeds_credential");
  }
}
