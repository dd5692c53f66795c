// Reads what decides where an event goes.

import { eq, gt, sql } from "drizzle-orm";
import { read } from "../db/batch.ts";
import { channels, organizations, rules, suppressions } from "../db/schema.ts";
import { among, owned } from "../db/sql.ts";
import { pick } from "../runtime/collections.ts";
import type { Scoped } from "../runtime/context.ts";
import { matchesFilters } from "./filters.ts";
import type { EventContent, MatchedRule, Routing } from "./matching.ts";
import { fingerprintOf, patternsFor } from "./matching.ts";

/** A longer list of channels is read only once its rule is known to match. */
const SHORT_LIST_BYTES = 100;

/** One read, and a second where a rule that matches holds back repeats, or has both filters and many channels. */
export async function readRouting(ctx: Scoped, event: EventContent): Promise<Routing> {
  const channelsIfCheap = sql`iif(filters = '{}' or octet_length(channel_ids) <= ${SHORT_LIST_BYTES}, channel_ids, null)`;
  const resolves = event.resolved ? event.dedup_key : null;
  const alerted = sql`exists (select 1 from deliveries
    where organization_id = channels.organization_id and dedup_key = ${resolves} and channel_id = channels.id)`;
  const [candidates, channelRows, [organization]] = await read(
    ctx,
    ctx.db
      .select({
        ...pick(rules, [
          "id",
          "name",
          "filters",
          "quiet_hours",
          "suppress_repeats_minutes",
          "suppress_repeats_by",
        ]),
        channel_ids: channelsIfCheap.mapWith(rules.channel_ids).as("channel_ids"),
      })
      .from(rules)
      .where(owned(ctx, rules, among(rules.event, patternsFor(event.event)), eq(rules.enabled, true))),
    ctx.db
      .select({
        ...pick(channels, ["id", "type", "severity_filter"]),
        hasAlert: alerted.mapWith(Boolean).as("has_alert"),
      })
      .from(channels)
      .where(owned(ctx, channels, eq(channels.enabled, true))),
    ctx.db
      .select({ zone: organizations.default_timezone })
      .from(organizations)
      .where(eq(organizations.id, ctx.organizationId)),
  );
  const matched = candidates
    .filter((rule) => matchesFilters(rule.filters, event))
    .map((rule) => {
      const suppresses = rule.suppress_repeats_minutes !== null && !event.resolved;
      return {
        ...rule,
        fingerprint: suppresses ? fingerprintOf(event, rule.suppress_repeats_by) : undefined,
      };
    });
  return {
    rules: await completed(ctx, matched),
    channels: channelRows,
    defaultZone: organization?.zone ?? "UTC",
  };
}

async function completed(ctx: Scoped, matched: MatchedRule[]): Promise<MatchedRule[]> {
  const unread = matched.flatMap((rule) => (rule.channel_ids ? [] : rule.id));
  const fingerprints = matched.flatMap((rule) => rule.fingerprint ?? []);
  if (unread.length + fingerprints.length === 0) return matched;
  const [lists, windows] = await read(
    ctx,
    ctx.db
      .select(pick(rules, ["id", "channel_ids"]))
      .from(rules)
      .where(owned(ctx, rules, among(sql`rules.id`, unread))),
    ctx.db
      .select()
      .from(suppressions)
      .where(
        owned(
          ctx,
          suppressions,
          among(suppressions.fingerprint, fingerprints),
          gt(suppressions.expires_at, ctx.now),
        ),
      ),
  );
  const listOf = new Map(lists.map((row) => [row.id, row.channel_ids]));
  const endOf = new Map(windows.map((row) => [row.rule_id + row.fingerprint, row.expires_at]));
  return matched.map((rule) => ({
    ...rule,
    channel_ids: rule.channel_ids ?? listOf.get(rule.id) ?? [],
    suppressedUntil: endOf.get(rule.id + rule.fingerprint),
  }));
}
