import { eq } from "drizzle-orm";
import type { Tenant } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { isOrganization, readOrganization } from "../../../core/rows.ts";
import { organizations } from "../../../db/schema.ts";
import { inBackground } from "../../../runtime/context.ts";
import { log } from "../../../runtime/log.ts";
import { childrenFirst } from "../tables.ts";
import { purge } from "../upkeep/retention.ts";

export async function eraseOrganization(ctx: Tenant): Promise<void> {
  const organization = await readOrganization(ctx);
  // No slug can hold an underscore, so taking the id as one frees the old slug at once.
  const markedDeleted = { name: "", slug: organization.id, deleted_at: ctx.now, next_purge_at: ctx.now };
  await commit(ctx, {
    action: "organization.deleted",
    steps: [
      ctx.db.update(organizations).set(markedDeleted).where(isOrganization(ctx)),
      ...childrenFirst
        .filter(({ erase }) => erase.includes("at once"))
        .map(({ table, organization }) => ctx.db.delete(table).where(eq(organization, ctx.organizationId))),
    ],
    touches: { policy: true },
  });
  // The audit row goes with the rest, so the Worker's log keeps the only trace.
  log("warn", "Organization deleted", { request_id: ctx.requestId, organization_id: organization.id });
  inBackground(ctx, "Erasing logs", purge(ctx, [{ ...organization, ...markedDeleted }]));
}
