// What a rule would do with an event, and why, in words for people. It asks the same functions as the routing does.

import type { z } from "zod";
import type { Channel, Rule, StoredEvent } from "../../../db/schema.ts";
import type { JsonObject } from "../../../db/values.ts";
import { matchesFilters, valuesOf } from "../../../delivery/filters.ts";
import { patternsFor, sendingTime, takesSeverity } from "../../../delivery/matching.ts";
import { clip } from "../../../delivery/text.ts";
import type { ruleContract } from "./contract.ts";

type Tried = Pick<Rule, "event" | "channel_ids"> &
  Partial<Pick<Rule, "enabled" | "quiet_hours">> & { filters?: JsonObject | null };
type Verdict = Omit<z.output<typeof ruleContract.tryRules.response>[number], "rule_id">;

interface Setting {
  channels: Pick<Channel, "id" | "name" | "enabled" | "severity_filter">[];
  defaultZone: string;
}

export function explainRule(rule: Tried, event: StoredEvent, { channels, defaultZone }: Setting): Verdict {
  const stopped = (outcome: Verdict["outcome"], ...reasons: string[]) => ({
    outcome,
    reasons,
    channel_ids: [],
  });
  if (!patternsFor(event.event).includes(rule.event))
    return stopped("other_event", `The rule is for ${rule.event}, and this event is ${event.event}.`);
  const unmet = Object.entries(rule.filters ?? {})
    .filter(([name, wanted]) => !matchesFilters({ [name]: wanted }, event))
    .map(([name, wanted]) => whyUnmet(event, name, wanted));
  if (rule.enabled === false) return stopped("off", "The rule is off.", ...unmet);
  if (unmet.length > 0) return stopped("filtered", ...unmet);

  const named = channels.filter(({ id }) => rule.channel_ids.includes(id));
  const open = named.filter((channel) => channel.enabled && takesSeverity(channel, event));
  const reasons = named
    .filter((channel) => !open.includes(channel))
    .map(({ name, enabled, severity_filter }) =>
      enabled
        ? `${name} takes only ${anyOf(severity_filter ?? [])} events, and this one is ${event.severity}.`
        : `${name} is off.`,
    );
  if (named.length === 0) return stopped("no_channel", "The rule has no channel.");
  if (open.length === 0) return stopped("no_channel", ...reasons);
  const { quiet_hours: hours = null } = rule;
  const waits = hours && sendingTime(event, hours, defaultZone, event.created_at) > event.created_at;
  return {
    outcome: waits ? "deferred" : "sent",
    reasons: waits ? [`It came in the quiet hours, which end at ${hours.end}.`, ...reasons] : reasons,
    channel_ids: open.map(({ id }) => id),
  };
}

function whyUnmet(event: StoredEvent, name: string, wanted: unknown): string {
  const isThreshold = name === "threshold";
  const field = isThreshold ? "value" : name.replace(/_ids$/, "_id");
  const found = [...new Set([field, name])].flatMap((one) => valuesOf(event, one));
  const needed = isThreshold ? `at least ${wanted}` : anyOf([wanted].flat());
  return `The rule wants ${field} to be ${needed}, and ${found.length > 0 ? `it is ${anyOf(found.flat())}` : "the event has no such field"}.`;
}

function anyOf(values: unknown[]): string {
  const texts = values.map((value) => (typeof value === "string" && value ? value : JSON.stringify(value)));
  return clip(texts.join(" or "), 200) || "empty";
}
