// Which channels an event goes to, and when. Pure: outbox.ts reads and writes around it.

import { sha256 } from "../crypto/hash.ts";
import type { Channel, Rule, StoredEvent } from "../db/schema.ts";
import type { QuietHours, RuleOutcome } from "../db/values.ts";
import { canonicalJson } from "../runtime/collections.ts";
import { valuesOf } from "./filters.ts";
import { endOfQuiet } from "./quiet-hours.ts";

export type EventContent = Pick<
  StoredEvent,
  "event" | "title" | "severity" | "body" | "url" | "data" | "dedup_key" | "resolved"
>;

export type MatchedRule = Pick<
  Rule,
  "id" | "name" | "channel_ids" | "quiet_hours" | "suppress_repeats_minutes"
> & {
  /** What its repeats have in common, where it holds them back. */
  fingerprint?: string;
  /** Set while it is holding back repeats of this event. */
  suppressedUntil?: number;
};

export interface Routing {
  /** The enabled rules whose `event` and filters match. */
  rules: MatchedRule[];
  /** The enabled channels. `hasAlert`: it has been sent the alert that this event resolves. */
  channels: (Pick<Channel, "id" | "type" | "severity_filter"> & { hasAlert: boolean })[];
  defaultZone: string;
}

/** When a channel gets the event, and the rules whose quiet hours make that later than now. */
export interface Timing {
  at: number;
  parkedBy: string[] | null;
}

const RULES_REMEMBERED = 10;
const SKIPS_REMEMBERED = 5;

/** `a.b.c` is matched by `*`, `a.*`, `a.b.*` and itself. */
export function patternsFor(event: string): string[] {
  const parts = event.split(".");
  return [...parts.map((_, length) => [...parts.slice(0, length), "*"].join(".")), event];
}

/**
 * Events repeat each other when they have the same name and severity, the same `dedup_key`, and the same
 * values in the fields that a rule names. Without a key or any such value, their title and the ids in their data decide.
 */
export function fingerprintOf(content: EventContent, fields: string[] | null): string {
  const { event, title, severity, data, dedup_key } = content;
  const values = fields?.map((name) => [name, valuesOf(content, name)] as const);
  if (dedup_key === null && !values?.some(([, found]) => found.length > 0)) {
    const ids = Object.entries(data).filter(([key]) => /(?:^|_)id$/.test(key));
    return sha256(canonicalJson([event, title, severity, Object.fromEntries(ids)]));
  }
  return `${sha256(dedup_key ?? "")}:${sha256(canonicalJson([event, severity, values]))}`;
}

export function takesSeverity(
  { severity_filter }: Pick<Channel, "severity_filter">,
  { severity }: EventContent,
): boolean {
  return !severity_filter?.length || severity_filter.includes(severity);
}

/** Quiet hours hold all but critical events. */
export function sendingTime(
  { severity }: EventContent,
  hours: QuietHours | null,
  defaultZone: string,
  now: number,
): number {
  return hours && severity !== "critical" ? endOfQuiet(hours, defaultZone, now) : now;
}

/** Each channel once, at the earliest time that any rule allows, and what each rule did. */
export function route(
  event: EventContent,
  routing: Routing,
  now: number,
): { timings: Map<string, Timing>; outcomes: RuleOutcome[] } {
  const open = routing.channels.filter((channel) => takesSeverity(channel, event));
  const openIds = new Set(open.map((channel) => channel.id));
  const timings = new Map<string, Timing>();
  const enabledIds = new Set(routing.channels.map((channel) => channel.id));
  const outcomes = routing.rules.map(({ id, name, ...rule }): RuleOutcome => {
    const skipped = rule.channel_ids
      .filter((channelId) => !openIds.has(channelId))
      .slice(0, SKIPS_REMEMBERED)
      .map((channel_id) => ({
        channel_id,
        reason: enabledIds.has(channel_id) ? ("severity" as const) : ("off" as const),
      }));
    const about = { id, name, ...(skipped.length > 0 && { skipped }) };
    const channelIds = rule.channel_ids.filter((channelId) => openIds.has(channelId));
    if (channelIds.length === 0) return { ...about, outcome: "no_channel" };
    if (rule.suppressedUntil) return { ...about, outcome: "suppressed", until: rule.suppressedUntil };
    const at = sendingTime(event, rule.quiet_hours, routing.defaultZone, now);
    for (const channelId of channelIds) {
      const timing = timings.get(channelId) ?? { at, parkedBy: [] };
      timing.at = Math.min(timing.at, at);
      if (timing.at === now) timing.parkedBy = null;
      // Past this many, an edit to a further rule does not reach the delivery. It can still be sent by hand.
      else if (timing.parkedBy && timing.parkedBy.length < RULES_REMEMBERED) timing.parkedBy.push(id);
      timings.set(channelId, timing);
    }
    return at === now ? { ...about, outcome: "sent" } : { ...about, outcome: "deferred", until: at };
  });
  // The end of an alert goes wherever the alert is open, whatever the rules say.
  for (const { id, hasAlert } of routing.channels) if (hasAlert) timings.set(id, { at: now, parkedBy: null });
  return { timings, outcomes };
}
