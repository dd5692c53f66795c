import type { Tenant } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { isOrganization, readOrganization } from "../../../core/rows.ts";
import * as tables from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { inBackground } from "../../../runtime/context.ts";
import { log } from "../../../runtime/log.ts";
import { purge } from "../upkeep/retention.ts";

/** Children before parents. The logs have no bound, so the retention purge erases them in batches. */
const bounded = [
  tables.apiKeys,
  tables.sessions,
  tables.tickets,
  tables.preferences,
  tables.invitations,
  tables.users,
  tables.ssoConnections,
  tables.allowlistEntries,
  tables.allowlistRefusals,
  tables.rules,
  tables.suppressions,
  tables.channels,
  tables.slackWorkspaces,
  tables.mailUsage,
];

export async function eraseOrganization(ctx: Tenant): Promise<void> {
  const organization = await readOrganization(ctx);
  // No slug can hold an underscore, so taking the id as one frees the old slug at once.
  const husk = { name: "", slug: organization.id, deleted_at: ctx.now, next_purge_at: ctx.now };
  await commit(ctx, {
    action: "organization.deleted",
    steps: [
      ...bounded.map((table) => ctx.db.delete(table).where(owned(ctx, table))),
      ctx.db.update(tables.organizations).set(husk).where(isOrganization(ctx)),
    ],
    touches: { policy: true },
  });
  // The audit row goes with the rest, so the Worker's log keeps the only trace.
  log("warn", "Organization deleted", { request_id: ctx.requestId, organization_id: organization.id });
  inBackground(ctx, "Erasing logs", purge(ctx, [{ ...organization, ...husk }]));
}
