import { isRecord } from "../../runtime/collections.ts";

const words: Record<string, string> = {
  sso: "SSO",
  mfa: "MFA",
  api: "API",
  ip: "IP",
  id: "ID",
  url: "URL",
  scim: "SCIM",
  pagerduty: "PagerDuty",
};

/** `pipeline_editor` as "Pipeline editor". */
export function humanize(name: string): string {
  const text = name
    .split(/[_.]/)
    .map((word) => (Object.hasOwn(words, word) ? words[word] : word))
    .join(" ");
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

/** When a calendar day begins in a time zone, `days` after the date given. */
export function startOfDay(date: string, timeZone: string, days = 0): string {
  const midnight = Date.parse(date) + days * 86_400_000;
  const format = new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" });
  const offsetAt = (time: number) => Date.parse(`${format.format(time).replace(" ", "T")}Z`) - time;
  // Twice, because the offset at the first guess may be from the other side of a change of the clocks.
  return new Date(midnight - offsetAt(midnight - offsetAt(midnight))).toISOString();
}

/** A browser and a system, as far as a User-Agent header tells. */
export function deviceOf(userAgent: string | null): string {
  const first = (names: Record<string, string>) =>
    Object.entries(names).find(([mark]) => userAgent?.includes(mark))?.[1];
  const browser = first({ "Edg/": "Edge", "Firefox/": "Firefox", "Chrome/": "Chrome", "Safari/": "Safari" });
  const system = first({
    Windows: "Windows",
    Android: "Android",
    iPhone: "iPhone",
    iPad: "iPad",
    Mac: "macOS",
    Linux: "Linux",
  });
  return browser
    ? [browser, system].filter(Boolean).join(" on ")
    : (userAgent?.slice(0, 40) ?? "Unknown device");
}

const SPANS = [
  ["year", 31_536_000],
  ["month", 2_592_000],
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;

/** Such as "3 days ago", or "in 2 hours". */
export function fromNow(at: string): string {
  const seconds = (Date.parse(at) - Date.now()) / 1000;
  const [unit, length] = SPANS.find(([, span]) => Math.abs(seconds) >= span) ?? [];
  if (!unit || !length) return seconds > 5 ? "in a moment" : "just now";
  return new Intl.RelativeTimeFormat("en").format(Math.round(seconds / length), unit);
}

export function shortened(text: string, most: number): string {
  return text.length > most ? `${[...text].slice(0, most).join("")}…` : text;
}

/** Names as the options of a list. */
export function named(values: readonly string[]): { value: string; label: string }[] {
  return values.map((value) => ({ value, label: humanize(value) }));
}

export function inWords(value: unknown): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.map(inWords).join(", ") || "none";
  if (isRecord(value))
    return inWords(Object.entries(value).map(([name, part]) => `${name}: ${inWords(part)}`));
  return String(value ?? "") || "none";
}

export function writtenMinutes(minutes: number): string {
  if (minutes % 1440 === 0) return plural(minutes / 1440, "day");
  return minutes % 60 === 0 ? plural(minutes / 60, "hour") : plural(minutes, "minute");
}
