import type { SQL } from "drizzle-orm";
import { desc, eq, getTableColumns, or, sql } from "drizzle-orm";
import type { z } from "zod";
import { formatAddress } from "../../../access/address.ts";
import { listingOf } from "../../../access/judge.ts";
import type { Credential } from "../../../access/records.ts";
import { commit } from "../../../core/commit.ts";
import { implement, type Route } from "../../../core/route.ts";
import { isOrganization } from "../../../core/rows.ts";
import { updateOrganization } from "../../../core/update-organization.ts";
import { Guard, read } from "../../../db/batch.ts";
import {
  type AllowlistEntry,
  allowlistEntries,
  allowlistRefusals,
  apiKeys,
  type Organization,
  organizations,
  users,
} from "../../../db/schema.ts";
import { none, owned, some } from "../../../db/sql.ts";
import { surfaces } from "../../../db/values.ts";
import { download } from "../../../http/download.ts";
import { fieldError, found, notFound } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { mentions } from "../../../runtime/search.ts";
import { iso } from "../../../runtime/time.ts";
import { allowlistContract, type Status } from "./contract.ts";
import { allowlistEvent, draftEntry, editEntries, holding, lockoutGuard, showEntry } from "./entries.ts";
import { exportFile } from "./export.ts";
import { importAllowlist, previewAllowlistImport } from "./import.ts";

export const allowlistRoutes: Route[] = implement(allowlistContract, {
  listAllowlist: async (call) =>
    (await readEntries(call)).filter(({ cidr, label }) => mentions(call.query.q, cidr, label)).map(showEntry),

  async addAllowlistEntry(call) {
    const entry = draftEntry(call, call.body);
    const same = owned(
      call,
      allowlistEntries,
      eq(allowlistEntries.first, entry.first),
      eq(allowlistEntries.last, entry.last),
    );
    await editEntries(call, {
      action: "allowlist.entry_added",
      headline: `${entry.cidr} was added to the allowlist`,
      target: entry.id,
      after: pick(entry, ["cidr", "label"]),
      expects: new Guard(none(allowlistEntries, same), () =>
        fieldError("cidr", `${entry.cidr} is on the list already.`, "already_exists"),
      ),
      add: [entry],
    });
    return showEntry(entry);
  },

  async relabelAllowlistEntry(call) {
    const { entry, row, expects } = await readEntry(call, call.params.id);
    const label = call.body.label === undefined ? entry.label : (call.body.label ?? "");
    await commit(call, {
      action: "allowlist.entry_relabelled",
      target: entry.id,
      before: entry,
      after: { label },
      steps: [expects, call.db.update(allowlistEntries).set({ label }).where(row)],
    });
    return showEntry({ ...entry, label });
  },

  async removeAllowlistEntry(call) {
    const { entry, expects } = await readEntry(call, call.params.id);
    await editEntries(call, {
      action: "allowlist.entry_removed",
      headline: `${entry.cidr} was removed from the allowlist`,
      target: entry.id,
      before: pick(entry, ["cidr", "label"]),
      expects,
      remove: [entry.id],
      force: call.query.force,
    });
  },

  getAllowlistStatus: async (call) => showStatus(...(await readStatus(call))),

  async configureAllowlist(call) {
    const { enabled, report_only, applies_to, force } = call.body;
    const [before, count] = await readStatus(call);
    const patch = {
      ...(enabled !== undefined && { allowlist_enabled: enabled }),
      ...(report_only !== undefined && { allowlist_report_only: report_only }),
      ...(applies_to && { allowlist_applies_to: applies_to.toSorted() }),
    };
    const after = showStatus({ ...before, ...patch }, count);
    const mode = after.report_only ? "report-only" : "enforced";
    const updated = await updateOrganization(call, before, patch, {
      action: "allowlist.configured",
      before: showStatus(before, count),
      after,
      steps: [!force && lockoutGuard(call)],
      event: allowlistEvent(
        `The allowlist is ${after.enabled ? `${mode} for ${after.applies_to.join(" and ")}` : "off"}`,
      ),
    });
    return showStatus(updated, count);
  },

  async checkAddress(call) {
    const { ip } = call.body;
    const matches = await call.db.select().from(allowlistEntries).where(holding(call, ip));
    return {
      ip: formatAddress(ip),
      listed: matches.length > 0,
      refused_for: surfaces.filter((surface) => listingOf(call.policy, surface, ip) === "refused"),
      matches: matches.map(showEntry),
    };
  },

  importAllowlist,
  previewAllowlistImport,

  async exportAllowlist(call) {
    const { format } = call.query;
    const name = `allowlist-${iso(call.now).slice(0, 10)}.${format}`;
    const file = exportFile(await readEntries(call), format);
    return download(call, name, format === "csv" ? "text/csv" : "application/json", file);
  },

  async listRefusals(call) {
    const { organization_id, ...columns } = getTableColumns(allowlistRefusals);
    const rows = await call.db
      .select({ ...columns, caller_name: sql<string | null>`coalesce(${apiKeys.name}, ${users.email})` })
      .from(allowlistRefusals)
      .leftJoin(apiKeys, owned(call, apiKeys, eq(apiKeys.id, allowlistRefusals.caller_id)))
      .leftJoin(users, owned(call, users, eq(users.id, allowlistRefusals.caller_id)))
      .where(owned(call, allowlistRefusals, refusalsShownTo(call.credential)))
      .orderBy(desc(allowlistRefusals.last_seen_at))
      .limit(200);
    return rows.map((row) => ({
      ...row,
      first_seen_at: iso(row.first_seen_at),
      last_seen_at: iso(row.last_seen_at),
    }));
  },
});

async function readEntry(
  ctx: Scoped,
  id: string,
): Promise<{ entry: AllowlistEntry; row: SQL; expects: Guard }> {
  const row = owned(ctx, allowlistEntries, eq(allowlistEntries.id, id));
  const entry = found(await ctx.db.select().from(allowlistEntries).where(row).get(), "allowlist entry");
  return { entry, row, expects: new Guard(some(allowlistEntries, row), () => notFound("allowlist entry")) };
}

async function readEntries(ctx: Scoped): Promise<AllowlistEntry[]> {
  const entries = await ctx.db.select().from(allowlistEntries).where(owned(ctx, allowlistEntries));
  return entries.toSorted((a, b) => (a.id < b.id ? -1 : 1));
}

/** Other people's key names and addresses are for those who read the audit log or keep the list. */
function refusalsShownTo({ id, kind, owner, grants }: Credential): SQL | undefined {
  if (["audit:read", "settings:write"].some((scope) => grants.effective.includes(scope))) return undefined;
  const itself = eq(allowlistRefusals.caller_id, kind === "key" ? id : owner.id);
  return owner && grants.effective.includes("api_keys:read")
    ? or(itself, eq(apiKeys.user_id, owner.id))
    : itself;
}

async function readStatus(ctx: Scoped): Promise<[Organization, number]> {
  const [[organization], [entries]] = await read(
    ctx,
    ctx.db.select().from(organizations).where(isOrganization(ctx)),
    ctx.db
      .select({ count: sql<number>`count(*)` })
      .from(allowlistEntries)
      .where(owned(ctx, allowlistEntries)),
  );
  return [found(organization, "organization"), entries?.count ?? 0];
}

function showStatus(organization: Organization, entryCount: number): z.output<typeof Status> {
  return {
    enabled: organization.allowlist_enabled,
    report_only: organization.allowlist_report_only,
    applies_to: organization.allowlist_applies_to,
    entry_count: entryCount,
    last_evaluated_at: iso(organization.allowlist_evaluated_at),
    updated_at: iso(organization.updated_at),
  };
}
