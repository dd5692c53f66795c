// Deliveries that quiet hours hold follow later edits to those hours.

import { and, eq, gt, isNotNull, isNull, ne, sql } from "drizzle-orm";
import { read } from "../db/batch.ts";
import type { Rule } from "../db/schema.ts";
import { deliveries, organizations, rules } from "../db/schema.ts";
import { owned } from "../db/sql.ts";
import { pick } from "../runtime/collections.ts";
import type { Scoped } from "../runtime/context.ts";
import type { Staged } from "./outbox.ts";
import { endOfQuiet } from "./quiet-hours.ts";

/** The sweep wakes a consumer for any beyond these. */
const WOKEN_AT_ONCE = 5000;

interface Edit {
  rule?: Pick<Rule, "id" | "quiet_hours">;
  defaultZone?: string;
}

/** Moves each parked delivery to the earliest time that its rules allow once the edit is made. */
export async function stageReparking(ctx: Scoped, edit: Edit): Promise<Staged> {
  const parked = owned(
    ctx,
    deliveries,
    isNull(deliveries.mail_kind),
    gt(deliveries.due_at, ctx.now),
    isNotNull(deliveries.parked_by),
  );
  const [stored, [organization], waiting] = await read(
    ctx,
    ctx.db
      .select(pick(rules, ["id", "quiet_hours"]))
      .from(rules)
      .where(owned(ctx, rules, isNotNull(rules.quiet_hours))),
    ctx.db
      .select({ zone: organizations.default_timezone })
      .from(organizations)
      .where(eq(organizations.id, ctx.organizationId)),
    ctx.db
      .select(pick(deliveries, ["id", "parked_by", "due_at"]))
      .from(deliveries)
      .where(parked)
      .limit(WOKEN_AT_ONCE),
  );
  const zone = edit.defaultZone ?? organization?.zone ?? "UTC";
  const ends = Object.fromEntries(
    [...stored, ...(edit.rule ? [edit.rule] : [])].map(({ id, quiet_hours }) => [
      id,
      quiet_hours ? endOfQuiet(quiet_hours, zone, ctx.now) : ctx.now,
    ]),
  );
  const due = sql`(select min(coalesce(${JSON.stringify(ends)} ->> value, ${ctx.now})) from json_each(parked_by))`;
  const moved = { due_at: due, sweep_at: sql`${due} + sweep_at - due_at`, updated_at: ctx.now };
  return {
    steps: [
      ctx.db
        .update(deliveries)
        .set(moved)
        .where(and(parked, ne(deliveries.due_at, due))),
    ],
    due: waiting.flatMap(({ id, parked_by, due_at }) => {
      const at = Math.min(...(parked_by ?? []).map((ruleId) => ends[ruleId] ?? ctx.now));
      return at === due_at ? [] : { id, at };
    }),
  };
}
