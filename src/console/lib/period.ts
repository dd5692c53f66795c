// A log's two date filters.
import { startOfDay } from "./format.ts";

export const periodFilters = {
  from: { label: "From", kind: "date" },
  to: { label: "To", kind: "date" },
} as const;

/** Both days count, in the member's zone. */
export function periodIn(query: URLSearchParams, timeZone: string): { since: string; until: string } {
  function start(name: string, days: number): string {
    const date = query.get(name) ?? "";
    // A year is 0002 and then 0020 while it is being typed.
    return /^[2-8]\d{3}-/.test(date) && Date.parse(date) ? startOfDay(date, timeZone, days) : "";
  }
  return { since: start("from", 0), until: start("to", 1) };
}
