// The fields of an import's records. No message quotes a value, since a secret may have slipped into any column.

import { Secret } from "otpauth";
import { z } from "zod";
import { range, roleList, scopeList } from "../../../access/fields.ts";
import { catalog } from "../../../catalog.ts";
import { IMPORTED } from "../../../crypto/password.ts";
import * as field from "../../../http/fields.ts";
import { limits } from "../../../runtime/limits.ts";
import { displayName } from "../../account/profile/contract.ts";
import { organizationName } from "../../organization/entitlements/contract.ts";
import { billing } from "../customers/contract.ts";
import { cleanKeyHash } from "./key-hash.ts";

const { unlessBlank } = field;

export const ORGANIZATION_ID: RegExp = /^org_[\da-z]{26}$/;

export const Reference = z.union([field.id("org").regex(ORGANIZATION_ID), field.slug], {
  error: "Use a slug of letters and digits with single hyphens between, such as acme-labs, or an id.",
});

const limit = unlessBlank(field.integer(0, Number.MAX_SAFE_INTEGER));

export const OrganizationRecord = z.strictObject({
  organization_name: unlessBlank(organizationName),
  plan: field.choice(Object.keys(catalog.plans)),
  ...billing,
  max_members: limit,
  max_api_keys: limit,
});

const passwordHash = z
  .string()
  .trim()
  .max(1000)
  .transform(async (text, ctx) => {
    // Django's mark for an account that has no password.
    if (/^![A-Za-z\d]{40}$|^!$/.test(text)) return null;
    const { readOldHash, UnusableHash } = await import("../../../crypto/old-hash-formats.ts");
    try {
      readOldHash(text);
    } catch (error) {
      if (!(error instanceof UnusableHash)) throw error;
      ctx.addIssue(error.message);
    }
    return IMPORTED + text;
  });

const totpSecret = z
  .string()
  .trim()
  .max(1000)
  .transform((text, ctx) => {
    const uri = /^otpauth:/i.test(text) ? URL.parse(text.toLowerCase()) : null;
    const usual = { algorithm: "sha1", digits: "6", period: "30" };
    const isUsual = Object.entries(usual).every(
      ([name, value]) => (uri?.searchParams.get(name) ?? value) === value,
    );
    const letters = (uri?.searchParams.get("secret") ?? text).replace(/[\s-]|=+$/g, "");
    if (uri && (uri.host !== "totp" || !isUsual))
      ctx.addIssue(
        "Only TOTP with SHA-1, 6 digits and 30 seconds works. Leave it blank, and the member enrols again.",
      );
    else if (/^[a-z2-7]{16,256}$/i.test(letters)) return Secret.fromBase32(letters).base32;
    else
      ctx.addIssue(
        "Use an otpauth URI, or 16 or more characters of base32. Decrypt an encrypted secret first.",
      );
    return z.NEVER;
  });

export const MemberRecord = z.strictObject({
  email: field.email,
  roles: roleList,
  name: unlessBlank(displayName),
  password_hash: unlessBlank(passwordHash),
  totp_secret: unlessBlank(totpSecret),
  timezone: unlessBlank(field.timeZone),
  locale: unlessBlank(field.locale),
  created_at: unlessBlank(field.instant),
});

const declared = catalog.old_key_prefixes.toSorted((a, b) => b.length - a.length);

/** What a key is listed by. It keeps four characters past the prefix, in case it is the whole key. */
function labelOf(start: string): string | undefined {
  const prefix = declared.find((candidate) => start.startsWith(candidate));
  if (!prefix || start.startsWith("gate_")) return undefined;
  return prefix + (/^[\w+/-]{0,4}/.exec(start.slice(prefix.length))?.[0] ?? "");
}

const keyPrefix = field.normalized(
  labelOf,
  declared.length > 0
    ? `Say how the key begins, which has to be with one of old_key_prefixes: ${declared.join(", ")}.`
    : "Declare how the old keys begin in old_key_prefixes of gatehouse.config.json, then deploy or restart.",
  2000,
);

const allowedCidrs = z.unknown().transform((typed, ctx) => {
  const { data } = field.list(range, 0, limits.rangesPerKey).safeParse(typed);
  if (!data) ctx.addIssue(`Use up to ${limits.rangesPerKey} addresses or ranges, such as 203.0.113.0/24.`);
  return data;
});

export const KeyRecord = z.strictObject({
  key_sha256: field.normalized(cleanKeyHash, "Use the SHA-256 of the whole key, in hex or base64."),
  key_prefix: field.preprocessed((typed) => typed || (declared.length === 1 ? declared[0] : ""), keyPrefix),
  scopes: scopeList,
  email: unlessBlank(field.email),
  name: unlessBlank(field.line(200)),
  allowed_cidrs: unlessBlank(allowedCidrs),
  expires_at: unlessBlank(field.instant),
  created_at: unlessBlank(field.instant),
});
