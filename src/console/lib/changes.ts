// An audit entry's changes, in words.

import type { Item } from "../../client/index.ts";
import { conditionsIn, writtenCondition } from "./conditions.ts";
import { humanize, inWords, writtenMinutes } from "./format.ts";
import type { Session } from "./session.ts";

const labels: Record<string, string> = {
  allowed_cidrs: "Allowed addresses",
  cidr: "Range",
  channel_ids: "Channels",
  filters: "Conditions",
  expires_at: "Expires",
  default_roles: "Roles of those who join",
  idle_timeout_minutes: "Signed out after being idle for",
  absolute_timeout_minutes: "Signed out in any case after",
  suppress_repeats_minutes: "Repeats held back for",
  require_mfa: "Two-factor required of",
  require_sso: "Single sign-on required",
};

function written(field: string, value: unknown, user: Session["user"]): string {
  if (value === null) return "none";
  if (field === "channel_ids" && Array.isArray(value)) return String(value.length);
  if (field === "filters") return inWords(conditionsIn(Object(value)).map(writtenCondition));
  if (field.endsWith("_minutes") && typeof value === "number" && value > 0) return writtenMinutes(value);
  if (field.endsWith("_at") && typeof value === "string" && Date.parse(value))
    return new Date(value).toLocaleString(user.locale, {
      timeZone: user.timezone,
      dateStyle: "medium",
      timeStyle: "short",
    });
  return inWords(value);
}

/** Where a thing was only made or only deleted, each field has one value. An export has the ids too. */
export function changesOf(
  { changes, target }: Item<"GET /api/audit-logs">,
  user: Session["user"],
): [name: string, change: string][] {
  const all = Object.entries(changes).map(([field, { before, after }]) => ({ field, before, after }));
  const isEdit = all.some(({ before }) => before !== null) && all.some(({ after }) => after !== null);
  return all.flatMap(({ field, before, after }): [string, string][] => {
    const only = before ?? after;
    if (field === "user_id" || (!isEdit && (only === target.name || inWords(only) === "none"))) return [];
    const said = (isEdit ? [before, after] : [only]).map((value) => written(field, value, user));
    return [[Object.hasOwn(labels, field) ? String(labels[field]) : humanize(field), said.join(" → ")]];
  });
}
