// Whether an event passes a rule's filters. Pure.

import type { StoredEvent } from "../db/schema.ts";
import type { JsonObject } from "../db/values.ts";
import { canonicalJson, isRecord, pick, sameJson } from "../runtime/collections.ts";
import { severityOf } from "./severity.ts";

type Filtered = Pick<StoredEvent, "event" | "title" | "severity" | "data" | "dedup_key" | "resolved">;

export function matchesFilters(filters: JsonObject, event: Filtered): boolean {
  return Object.entries(filters).every(([name, wanted]) => {
    if (name === "threshold") return numberIn(event.data.value) >= Number(wanted);
    if (name === "severity" && [wanted].flat().some((word) => severityOf(word) === event.severity))
      return true;
    const names = name.endsWith("_ids") ? [name, name.slice(0, -1)] : [name];
    return names.flatMap((one) => valuesOf(event, one)).some((found) => fits(found, wanted));
  });
}

/** What a name can mean: a field of `data`, a path into it, or a field of the event itself. */
export function valuesOf(event: Filtered, name: string): unknown[] {
  const own = pick(event, ["event", "title", "severity", "data", "dedup_key", "resolved"]);
  return [...valuesAt(event.data, name), ...valuesAt(own, name)];
}

/** A field's own name may hold dots too. A path goes through every item of a list, or the one that it numbers. */
function valuesAt(value: unknown, path: string): unknown[] {
  if (typeof value !== "object" || value === null) return [];
  const found = Array.isArray(value) ? value.flatMap((item) => valuesAt(item, path)) : [];
  for (const { index } of path.matchAll(/\.|$/g)) {
    const name = path.slice(0, index);
    if (!Object.prototype.propertyIsEnumerable.call(value, name)) continue;
    const inner: unknown = Reflect.get(value, name);
    found.push(...(index === path.length ? [inner] : valuesAt(inner, path.slice(index + 1))));
  }
  return found;
}

/** A list on either side stands for any of its items, and an object for any that has its fields. */
function fits(found: unknown, wanted: unknown): boolean {
  if (isScalar(found) && isScalar(wanted)) return String(found) === String(wanted);
  if (sameJson(found, wanted)) return true;
  if (Array.isArray(found) && Array.isArray(wanted)) {
    const texts = new Set(found.map(textOf));
    return wanted.some((item) => texts.has(textOf(item)));
  }
  if (Array.isArray(wanted)) return wanted.some((item) => fits(found, item));
  if (Array.isArray(found)) return found.some((item) => fits(item, wanted));
  const fields = isRecord(wanted) ? Object.entries(wanted) : [];
  return (
    fields.length > 0 &&
    fields.every(([name, inner]) => valuesAt(found, name).some((item) => fits(item, inner)))
  );
}

function isScalar(value: unknown): boolean {
  return typeof value !== "object";
}

function textOf(value: unknown): string {
  return isScalar(value) ? String(value) : canonicalJson(value);
}

function numberIn(value: unknown): number {
  return typeof value === "number" || (typeof value === "string" && value.trim())
    ? Number(value)
    : Number.NaN;
}
