// Each function turns the usual ways of writing a thing into one, or returns undefined.

const MAILBOX = /^[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~-]+(?:\.[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~-]+)*$/u;

/** Without the characters that take no space, which copying from a page or a mail brings along. */
export function visible(typed: string): string {
  return typed.replace(/[\p{Cf}\p{Default_Ignorable_Code_Point}]/gu, "");
}

/** One bare address, or `mailto:a@b`. Lower case, with the domain in its ASCII form. `emails.ts` reads pasted text. */
export function cleanEmail(typed: string): string | undefined {
  const bare = typed.trim().replace(/^mailto:/i, "");
  const [mailbox = "", host = "", ...rest] = bare.normalize("NFC").toLowerCase().split("@");
  const domain = cleanDomain(host);
  if (!domain || rest.length > 0 || mailbox.length > 64 || !MAILBOX.test(mailbox)) return undefined;
  return `${mailbox}@${domain}`;
}

export function cleanDomain(typed: string): string | undefined {
  if (!/^[\p{L}\p{M}\p{N}.-]{1,253}$/u.test(typed)) return undefined;
  const domain = URL.parse(`https://${typed}`)?.hostname.replace(/\.$/, "");
  return domain && /^(?:[a-z0-9][a-z0-9-]*\.)+[a-z][a-z0-9-]+$/.test(domain) ? domain : undefined;
}

/** Takes POSIX spellings such as `en_US.UTF-8` too. */
export function cleanLocale(typed: string): string | undefined {
  const tag = typed.replace(/[.@].*$/, "").replaceAll("_", "-");
  try {
    return /^[a-z]{2,3}(?:-|$)/i.test(tag) ? Intl.getCanonicalLocales(tag)[0] : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Keeps the name that was sent: Intl would turn Asia/Kolkata into Asia/Calcutta. Offsets and
 * abbreviations such as IST are refused, since they stand for several places with different rules.
 */
export function cleanTimeZone(typed: string): string | undefined {
  const name = typed.replace(/\s*\/\s*/g, "/").replace(/\s+/g, "_");
  if (/^(?:utc|gmt)$/i.test(name)) return name.toUpperCase();
  if (/^z$/i.test(name)) return "UTC";
  if (!/^(?:[a-z]+\/[\w/+-]+|[a-z][a-z0-9-]{4,})$/i.test(name)) return undefined;
  let resolved: string;
  try {
    resolved = new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
  if (resolved.toLowerCase() === name.toLowerCase()) return resolved;
  if (/^[A-Z][^/]*(?:\/[A-Z][^/]*)*$/.test(name) && /[a-z]/.test(name)) return name;
  return name
    .toLowerCase()
    .replace(/^us\b|utc|gmt|^\w{3}\d\w{3}$|(?<![a-z])[a-z]/g, (letters) => letters.toUpperCase());
}

/** A date (midnight UTC) or an ISO 8601 time with its offset, as milliseconds. */
export function cleanInstant(typed: string): number | undefined {
  // An unescaped + in a query string arrives as a space.
  const parts =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?: ?(Z|UTC)|([+ -])(\d\d):?(\d\d)))?$/i.exec(
      typed,
    );
  if (!parts) return undefined;
  const [, date = "", clock = "00:00", , sign, hours, minutes] = parts;
  const time = Date.parse(`${date}T${clock}${sign ? `${sign === "-" ? "-" : "+"}${hours}:${minutes}` : "Z"}`);
  const isRealDate = !Number.isNaN(time) && new Date(date).toISOString().startsWith(date);
  return isRealDate ? time : undefined;
}
