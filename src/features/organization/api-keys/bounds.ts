import type { z } from "zod";
import { storedRange } from "../../../access/address.ts";
import type { Ranges } from "../../../access/ranges.ts";
import { covers } from "../../../access/ranges.ts";
import { isWithinTier } from "../../../access/rate-limits.ts";
import type { Credential, Policy } from "../../../access/records.ts";
import { catalog } from "../../../catalog.ts";
import type { ApiKey } from "../../../db/schema.ts";
import { ApiError, fieldError } from "../../../http/errors.ts";
import { limits } from "../../../runtime/limits.ts";
import { DAY, iso } from "../../../runtime/time.ts";
import type { KeyPatch } from "./contract.ts";

/** Refuses a key that would reach further than the credential that makes it: in scopes, addresses, rate or time. */
export function requireWithin(
  maker: Credential,
  makersScopes: readonly string[],
  key: Pick<ApiKey, "scopes" | "allowed_cidrs" | "expires_at" | "rate_limit">,
  expiryField: "expires_in_days" | "expires_at" = "expires_in_days",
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
  if (!staysWithin(key.allowed_cidrs, ranges)) {
    throw fieldError(
      "allowed_cidrs",
      "Keep within the allowed_cidrs of the key you are using.",
      "exceeds_credential",
    );
  }
  if (!isWithinTier(key.rate_limit, maker.rateLimit)) {
    throw fieldError(
      "rate_limit",
      `Name ${maker.rateLimit}, as the key you are using does, or a stricter tier.`,
      "exceeds_credential",
    );
  }
  if (expiresAt !== null && (key.expires_at ?? Infinity) > expiresAt) {
    const message = `The key must expire by ${iso(expiresAt)}, when the one you are using does.`;
    throw fieldError(expiryField, message, "exceeds_credential");
  }
}

export function requireTier({ plan }: Policy, name: string | null): void {
  const ofPlan = catalog.plans[plan]?.rate_limit;
  const open = Object.keys(catalog.rate_limits).filter((tier) => isWithinTier(tier, ofPlan));
  if (name === null || open.includes(name)) return;
  throw fieldError(
    "rate_limit",
    open.length > 0
      ? `Use a tier that the plan allows: ${open.join(", ")}.`
      : "There are no tiers. Leave this out.",
  );
}

/** On either side, null stands for every address. */
export function staysWithin(cidrs: string[] | null, ranges: Ranges | null): boolean {
  return !ranges || !!cidrs?.map(storedRange).every(({ first, last }) => covers(ranges, first, last));
}

/** The expiry that a change asks for. The one that a GET showed asks for nothing, though it is rounded. */
export function expiryAfter(
  key: ApiKey,
  {
    expires_at: at,
    expires_in_days: days,
  }: Pick<z.output<typeof KeyPatch>, "expires_at" | "expires_in_days">,
  now: number,
): number | null {
  const moves = at !== undefined && iso(at) !== iso(key.expires_at);
  if (!moves && days === undefined) return key.expires_at;
  if (key.expires_at !== null && key.expires_at <= now) {
    throw new ApiError("invalid_state", "The key has expired, and that is final. Create a new key.");
  }
  if (!moves) return days ? now + days * DAY : null;
  if (days || (days === null && at !== null))
    throw fieldError("expires_at", "Send either this or expires_in_days.");
  if (at !== null && (at <= now || at > now + limits.keyDays * DAY)) {
    throw fieldError(
      "expires_at",
      `Use a time within the next ${limits.keyDays} days, or null for never. To end the key now, delete it.`,
    );
  }
  return at;
}
