import { and, desc, eq, isNull, type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import { commit } from "../../../core/commit.ts";
import { DEPLOYMENT_ID } from "../../../core/deployment.ts";
import { implement, type Route } from "../../../core/route.ts";
import { isOrganization, readOrganization } from "../../../core/rows.ts";
import { updateOrganization } from "../../../core/update-organization.ts";
import { organizations, users } from "../../../db/schema.ts";
import { madeBetween, owned } from "../../../db/sql.ts";
import { download } from "../../../http/download.ts";
import { fieldError } from "../../../http/errors.ts";
import { pageOf } from "../../../http/paging.ts";
import { pick } from "../../../runtime/collections.ts";
import { mfaTurnedOff } from "../../account/credentials/mfa-off.ts";
import { operatorContract } from "./contract.ts";
import { asOperator, createOrganization, showCustomer } from "./customers.ts";
import { eraseOrganization } from "./erase.ts";
import { exportLines } from "./export.ts";
import { reseal } from "./reseal.ts";

export const operatorRoutes: Route[] = implement(operatorContract, {
  createOrganization: (call) => createOrganization(call, { type: "operator" }, call.body),

  async listOrganizations({ db, query }) {
    const named = query.slug ? eq(organizations.slug, query.slug) : undefined;
    // The deployment's own id sorts after every customer's.
    const [cursor] = [query.cursor, DEPLOYMENT_ID].sort();
    const rows = await db
      .select()
      .from(organizations)
      .where(and(named, isNull(organizations.deleted_at), madeBetween(organizations.id, "org", { cursor })))
      .orderBy(desc(organizations.id))
      .limit(query.limit + 1);
    return pageOf(rows, query, showCustomer);
  },

  getCustomer: async (call) => showCustomer(await readOrganization(asOperator(call, call.params.id))),

  async updateCustomer(call) {
    const ctx = asOperator(call, call.params.id);
    const before = await readOrganization(ctx);
    const { feature_flags, limit_overrides, ...plain } = call.body;
    const overrides = {
      feature_flags: merged(before.feature_flags, feature_flags),
      limit_overrides: merged(before.limit_overrides, limit_overrides),
    };
    const mergeInPlace = ctx.db
      .update(organizations)
      .set({
        feature_flags: mergedInSql(organizations.feature_flags, feature_flags),
        limit_overrides: mergedInSql(organizations.limit_overrides, limit_overrides),
      })
      .where(isOrganization(ctx));
    const change = { action: "organization.updated", after: { ...plain, ...overrides } } as const;
    return showCustomer({
      ...(await updateOrganization(ctx, before, plain, { ...change, steps: [mergeInPlace] })),
      ...overrides,
    });
  },

  deleteOrganization: (call) => eraseOrganization(asOperator(call, call.params.id)),

  async exportOrganization(call) {
    const ctx = asOperator(call, call.params.id);
    const organization = await readOrganization(ctx);
    await commit(ctx, { action: "organization.exported", steps: [] });
    return download(
      ctx,
      `${organization.slug}.jsonl`,
      "application/jsonl",
      exportLines(ctx, organization, call.query),
    );
  },

  async breakGlass(call) {
    const ctx = asOperator(call, call.params.id);
    const { disable, reset_mfa_of, reason } = call.body;
    const organization = await readOrganization(ctx);
    const byEmail = owned(ctx, users, eq(users.email, reset_mfa_of ?? ""));
    const user = reset_mfa_of ? await ctx.db.select().from(users).where(byEmail).get() : undefined;
    if (reset_mfa_of && !user)
      throw fieldError("reset_mfa_of", "No member of this organization has that email.");
    const patch = {
      ...(disable.includes("allowlist") && { allowlist_enabled: false }),
      ...(disable.includes("require_sso") && { require_sso: false }),
    };
    const updated = await updateOrganization(ctx, organization, patch, {
      ...(user && (await mfaTurnedOff(ctx, { user, organization }, "reset"))),
      action: "organization.break_glass",
      after: { ...patch, mfa_reset: reset_mfa_of, reason },
      event: {
        name: "security.break_glass",
        title: `The operator lifted a restriction: ${reason}`,
        data: { disable, reset_mfa_of },
      },
    });
    return pick(updated, ["allowlist_enabled", "require_sso"]);
  },

  reseal: (call) => reseal(call, call.body.cursor ?? "0:0"),
});

type Overrides<Value> = Record<string, Value | null> | null | undefined;

function merged<Value>(stored: Record<string, Value>, patch: Overrides<Value>): Record<string, Value> {
  const all = Object.entries(patch === null ? {} : { ...stored, ...patch });
  return Object.fromEntries(all.filter((entry): entry is [string, Value] => entry[1] !== null));
}

/** The same merge, done by SQLite so that a concurrent change to another key survives. */
function mergedInSql(column: SQLiteColumn, patch: Overrides<unknown>): SQL {
  return patch === null ? sql`'{}'` : sql`json_patch(${column}, ${JSON.stringify(patch ?? {})})`;
}
