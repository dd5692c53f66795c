// Which channels an event goes to, and when. Pure: outbox.ts reads and writes around it.
import { sha256 } from "../crypto/hash.ts";
import type { Channel, Rule, StoredEvent } from "../db/schema.ts";
import type { JsonObject } from "../db/values.ts";
import { canonicalJson, sameJson } from "../runtime/collections.ts";
import { endOfQuiet } from "./quiet-hours.ts";

export type EventContent = Pick<StoredEvent, "event" | "title" | "severity" | "body" | "url" | "data">;

export interface Routing {
  /** The enabled rules whose `event` is one of `patternsFor` the event. */
  rules: Rule[];
  /** The enabled channels. */
  channels: Pick<Channel, "id" | "severity_filter">[];
  /** The rules that are holding back repeats of this event. */
  suppressing: Set<string>;
  defaultZone: string;
}

/** `a.b.c` is matched by `*`, `a.*`, `a.b.*` and itself. */
export function patternsFor(event: string): string[] {
  const parts = event.split(".");
  return [...parts.map((_, length) => [...parts.slice(0, length), "*"].join(".")), event];
}

/** Events repeat each other when their name, title, severity and the ids in their data are the same. */
export function fingerprintOf({ event, title, severity, data }: EventContent): string {
  const ids = Object.entries(data).filter(([key]) => /(?:^|_)id$/.test(key));
  return sha256(canonicalJson([event, title, severity, Object.fromEntries(ids)]));
}

function matchesFilters(filters: JsonObject, data: JsonObject): boolean {
  return Object.entries(filters).every(([key, wanted]) => {
    if (key === "threshold") return numberIn(data.value) >= Number(wanted);
    if (key.endsWith("_ids") && Array.isArray(wanted)) {
      const id = data[key.slice(0, -1)];
      return (typeof id === "string" || typeof id === "number") && wanted.map(String).includes(String(id));
    }
    return Object.hasOwn(data, key) && sameJson(data[key], wanted);
  });
}

function numberIn(value: unknown): number {
  return typeof value === "number" || (typeof value === "string" && value.trim())
    ? Number(value)
    : Number.NaN;
}

/** Each channel once, at the earliest time that any rule allows, and the rules that passed the event on. */
export function route(
  event: EventContent,
  routing: Routing,
  now: number,
): { due: Map<string, number>; fired: Rule[] } {
  const open = routing.channels.filter(
    ({ severity_filter }) => !severity_filter?.length || severity_filter.includes(event.severity),
  );
  const openIds = new Set(open.map((channel) => channel.id));
  const due = new Map<string, number>();
  const fired: Rule[] = [];
  for (const rule of routing.rules) {
    const channelIds = rule.channel_ids.filter((id) => openIds.has(id));
    const isRepeat = rule.suppress_repeats_minutes !== null && routing.suppressing.has(rule.id);
    if (channelIds.length === 0 || isRepeat || !matchesFilters(rule.filters, event.data)) continue;
    const hours = event.severity === "critical" ? null : rule.quiet_hours;
    const at = hours ? endOfQuiet(hours, routing.defaultZone, now) : now;
    for (const id of channelIds) due.set(id, Math.min(at, due.get(id) ?? at));
    fired.push(rule);
  }
  return { due, fired };
}
