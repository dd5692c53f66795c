import { eq, ne, type SQL, sql } from "drizzle-orm";
import type { z } from "zod";
import type { Tenant } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { atMostRows, stillExists } from "../../../core/guards.ts";
import { implement, type Route } from "../../../core/route.ts";
import { isOrganization } from "../../../core/rows.ts";
import { newId } from "../../../crypto/ids.ts";
import { Guard, read } from "../../../db/batch.ts";
import { channels, organizations, type Rule, rules } from "../../../db/schema.ts";
import { among, containing, countOf, none, owned } from "../../../db/sql.ts";
import type { QuietHours } from "../../../db/values.ts";
import type { Staged } from "../../../delivery/outbox.ts";
import { stageReparking } from "../../../delivery/parked.ts";
import { resizeWindows } from "../../../delivery/windows.ts";
import { fieldError, found } from "../../../http/errors.ts";
import { pick, sameJson } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { limits } from "../../../runtime/limits.ts";
import { iso } from "../../../runtime/time.ts";
import { readEvent } from "../events/visibility.ts";
import { type RuleView, ruleContract } from "./contract.ts";
import { explainRule } from "./explain.ts";

const terms = [
  "name",
  "event",
  "channel_ids",
  "filters",
  "enabled",
  "quiet_hours",
  "suppress_repeats_minutes",
  "suppress_repeats_by",
] as const;
type Terms = Pick<Rule, (typeof terms)[number]>;
type View = z.output<typeof RuleView>;

export const ruleRoutes: Route[] = implement(ruleContract, {
  async listRules(call) {
    const rows = await call.db
      .select()
      .from(rules)
      .where(owned(call, rules, containing(call.query.q, rules.name, rules.event, rules.filters)))
      .orderBy(rules.name);
    return rows.map(showRule);
  },

  async saveRule(call) {
    const { id, filters, ...body } = call.body;
    const wanted = {
      enabled: true,
      quiet_hours: null,
      suppress_repeats_minutes: null,
      suppress_repeats_by: null,
      ...body,
      filters: filters ?? {},
    };
    const [[sameId], [sameName]] = await read(
      call,
      call.db
        .select()
        .from(rules)
        .where(isRule(call, id ?? "")),
      call.db
        .select()
        .from(rules)
        .where(owned(call, rules, eq(rules.name, body.name))),
    );
    const replaced = sameId ?? sameName;
    if (!replaced) return createRule(call, wanted);
    call.reply.status = 200;
    return changeRule(call, replaced, wanted);
  },

  getRule: async (call) => showRule(await readRule(call, call.params.id)),

  async updateRule(call) {
    const { filters, ...rest } = call.body;
    const patch = filters === undefined ? rest : { ...rest, filters: filters ?? {} };
    return changeRule(call, await readRule(call, call.params.id), patch);
  },

  async tryRules(call) {
    const event = await readEvent(call, call.params.id);
    const { rule: draft } = call.body;
    const [saved, all, [organization]] = await read(
      call,
      call.db
        .select()
        .from(rules)
        .where(owned(call, rules))
        .orderBy(rules.name)
        .limit(draft ? 0 : limits.rules),
      call.db
        .select(pick(channels, ["id", "name", "enabled", "severity_filter"]))
        .from(channels)
        .where(owned(call, channels)),
      call.db
        .select({ zone: organizations.default_timezone })
        .from(organizations)
        .where(isOrganization(call)),
    );
    const setting = { channels: all, defaultZone: organization?.zone ?? "UTC" };
    if (draft) return [{ rule_id: null, ...explainRule(draft, event, setting) }];
    return saved.map((rule) => ({ rule_id: rule.id, ...explainRule(rule, event, setting) }));
  },

  async deleteRule(call) {
    const rule = await readRule(call, call.params.id);
    await commit(call, {
      action: "rule.deleted",
      target: rule.id,
      before: pick(rule, terms),
      steps: [stillExists(rules, isRule(call, rule.id)), call.db.delete(rules).where(isRule(call, rule.id))],
      sends: await reparking(call, rule, null),
    });
  },
});

/** If another request takes the name first, the unique index fails the batch, and the retry replaces that rule. */
async function createRule(ctx: Tenant, wanted: Terms): Promise<View> {
  if (wanted.channel_ids.length === 0) throw fieldError("channel_ids", "Name at least one channel.");
  const rule = {
    id: newId("nrl"),
    organization_id: ctx.organizationId,
    ...wanted,
    created_at: ctx.now,
    updated_at: ctx.now,
  };
  await commit(ctx, {
    action: "rule.created",
    target: rule.id,
    after: wanted,
    steps: [
      channelsExist(ctx, rule.channel_ids),
      ctx.db.insert(rules).values(rule),
      atMostRows(rules, owned(ctx, rules), limits.rules, "rules"),
    ],
  });
  return showRule(rule);
}

async function changeRule(ctx: Tenant, rule: Rule, patch: Partial<Terms>): Promise<View> {
  const update = { ...patch, updated_at: ctx.now };
  const minutes = patch.suppress_repeats_minutes;
  const namesake = owned(ctx, rules, eq(rules.name, patch.name ?? ""), ne(rules.id, rule.id));
  await commit(ctx, {
    action: "rule.updated",
    target: rule.id,
    before: rule,
    after: patch,
    steps: [
      stillExists(rules, isRule(ctx, rule.id)),
      new Guard(none(rules, namesake), () =>
        fieldError("name", "Another rule has this name.", "already_exists"),
      ),
      patch.channel_ids && channelsExist(ctx, patch.channel_ids),
      minutes !== undefined &&
        minutes !== rule.suppress_repeats_minutes &&
        resizeWindows(ctx, rule.id, minutes),
      ctx.db.update(rules).set(update).where(isRule(ctx, rule.id)),
    ],
    sends: await reparking(ctx, rule, patch.quiet_hours),
  });
  return showRule({ ...rule, ...update });
}

async function reparking(
  ctx: Scoped,
  { id, quiet_hours }: Rule,
  wanted: QuietHours | null | undefined,
): Promise<Staged[]> {
  if (wanted === undefined || sameJson(wanted, quiet_hours)) return [];
  return [await stageReparking(ctx, { rule: { id, quiet_hours: wanted } })];
}

function channelsExist(ctx: Scoped, ids: string[]): Guard {
  return new Guard(
    sql`${countOf(channels, owned(ctx, channels, among(channels.id, ids)))} = ${ids.length}`,
    () => fieldError("channel_ids", "One of these is not a channel of this organization. Check the ids."),
  );
}

function isRule(ctx: Scoped, id: string): SQL {
  return owned(ctx, rules, eq(rules.id, id));
}

async function readRule(ctx: Scoped, id: string): Promise<Rule> {
  return found(await ctx.db.select().from(rules).where(isRule(ctx, id)).get(), "rule");
}

function showRule(rule: Rule): View {
  return {
    id: rule.id,
    ...pick(rule, terms),
    created_at: iso(rule.created_at),
    updated_at: iso(rule.updated_at),
  };
}
