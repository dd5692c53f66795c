// The names that a file may give its fields, and the ways in which exports spell their values.

export type Value = string | string[];

/** One row of CSV or one object of JSON, without its blank fields. */
export interface Row {
  line: number;
  fields: Partial<Record<Name, Value>>;
}

export interface Fault {
  line: number;
  message: string;
}

const aliases = {
  type: ["kind"],
  organization: ["org", "slug", "organization_slug", "org_slug", "organization_id", "org_id"],
  organization_name: ["org_name"],
  plan: [],
  billing_period: [],
  renewal_date: [],
  max_members: [],
  max_api_keys: [],
  email: ["email_address", "user_email", "owner", "owner_email"],
  name: ["display_name", "full_name", "key_name"],
  first_name: ["given_name"],
  last_name: ["family_name", "surname"],
  roles: ["role"],
  password_hash: ["password", "password_digest", "encrypted_password", "hashed_password"],
  totp_secret: ["totp", "otp_secret", "mfa_secret", "totp_uri", "otpauth_uri"],
  timezone: [],
  locale: [],
  created_at: ["date_joined"],
  key_sha256: ["sha256", "key_hash", "hashed_key"],
  key_prefix: ["prefix", "key_start"],
  scopes: ["scope"],
  allowed_cidrs: [],
  expires_at: [],
} satisfies Record<string, string[]>;

export type Name = keyof typeof aliases;

export function plain(name: string): string {
  return name
    .toLowerCase()
    .replace(/[\s_-]/g, "")
    .replace("organisation", "organization");
}

const names = new Map(
  Object.entries(aliases).flatMap(([name, others]) =>
    [name, ...others].map((alias) => [plain(alias), name as Name]),
  ),
);

export function isIgnored(heading: string): boolean {
  return heading.startsWith("_");
}

export function nameOf(heading: string): Name | undefined {
  return isIgnored(heading) ? undefined : names.get(plain(heading));
}

/** An unknown name may be a misspelt `password_hash`, so it is never passed over. */
export function faultsInHeadings(headings: string[]): string[] {
  return headings.flatMap((heading, index) => {
    const name = nameOf(heading);
    if (name)
      return headings.findIndex((other) => nameOf(other) === name) < index ? `${name} is given twice.` : [];
    if (isIgnored(heading)) return [];
    const shown = /^[\p{L}_ .-]{1,30}\d?$/u.test(heading) ? `"${heading}"` : `Name number ${index + 1}`;
    return `${shown} is not a field. Check its spelling, remove it, or put _ before it to have it ignored.`;
  });
}

/** Undefined for a blank, also as a database writes one. */
export function cleanValue(name: Name, typed: string): Value | undefined {
  const text = typed.trim();
  if (/^(?:|NULL|\\N|\{\}|\[\])$/.test(text)) return undefined;
  // PostgreSQL leaves the minutes out of a zone.
  if (name === "created_at" || name === "expires_at")
    return text.replace(/(:\d\d(?:\.\d+)?[+-]\d\d)$/, "$1:00");
  if (name !== "roles" && name !== "scopes" && name !== "allowed_cidrs") return text;
  // A list in a cell may be written as in JSON, Python or PostgreSQL.
  const items = text.replace(/^[[{](.*)[\]}]$/s, "$1").replace(/["']/g, "");
  return name === "allowed_cidrs"
    ? items
    : items
        .toLowerCase()
        .split(/[\s,;|]+/)
        .filter(Boolean);
}
