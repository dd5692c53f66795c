import type { SamlProvider } from "../../../db/values.ts";
import { DAY } from "../../../runtime/time.ts";

/** Days before the last certificate ends at which admins are told. */
const WARNINGS = [1, 7, 30];

/** The warning that is due, if one is. While a later certificate is known, the end of another is a planned rollover. */
export function expiryWarning(
  { certificates }: SamlProvider,
  now: number,
): { days: number; text: string } | undefined {
  const end = Math.max(...certificates.map(({ expires_at }) => expires_at));
  const days = WARNINGS.find((count) => end - now <= count * DAY);
  if (!days) return undefined;
  const date = new Date(end).toLocaleDateString("en-GB", { dateStyle: "long", timeZone: "UTC" });
  const text = `The provider's signing certificate ${end > now ? "ends" : "ended"} on ${date}. Make a new one there, and load the metadata again before the provider uses it, or nobody can sign in through it.`;
  return { days, text };
}

/** The provider after a reading of its metadata. Warnings start over once a later certificate has come. */
export function withReading(before: SamlProvider, read: Partial<SamlProvider>, now: number): SamlProvider {
  const after = { ...before, error: null, ...read, read_at: now };
  return expiryWarning(after, now) ? after : { ...after, warned_days: undefined };
}
