import { readLog } from "../../../access/log-source.ts";
import { ADMIN_ROLE } from "../../../access/scopes.ts";
import { commit } from "../../../core/commit.ts";
import { implement, type Route } from "../../../core/route.ts";
import { apiKeys, importMarks, invitations, users } from "../../../db/schema.ts";
import { among, insertAll, owned } from "../../../db/sql.ts";
import { fieldErrors } from "../../../http/errors.ts";
import { chunks, pick } from "../../../runtime/collections.ts";
import { inBackground } from "../../../runtime/context.ts";
import { insertOrganization } from "../../organization/settings/draft.ts";
import { type ReadBatch, readBatch } from "./batch.ts";
import { importContract } from "./contract.ts";
import { type Plan, planBatch } from "./plan.ts";
import { stillFits, tally } from "./room.ts";

/** With many scopes and ranges, more would pass D1's 2 MB a value. */
const KEYS_PER_STATEMENT = 200;

export const importRoutes: Route[] = implement(importContract, {
  async importBatches(call) {
    const { dry_run } = call.body;
    const seen = new Set<string>();
    const batches: ReadBatch[] = [];
    for (const sent of call.body.batches)
      batches.push(await readBatch({ ...sent, earlier: dry_run ? sent.earlier : undefined }, seen));
    const plans = await Promise.all(batches.map((batch) => planBatch(call, batch)));
    const faults = plans.flatMap((plan, index) =>
      plan.faults.map(({ field, message }) => ({ field: `batches.${index}.${field}`, message })),
    );
    if (!dry_run) {
      if (faults.length > 0) throw fieldErrors(faults);
      for (const plan of plans) if (plan.marks.length > 0) await writeBatch(plan);
      // A key that was tried before now is remembered as unknown.
      if (plans.some(({ keys }) => keys.length > 0)) inBackground(call, "Renewing the lease", readLog(call));
    }
    return {
      batches: plans.map((plan, index) => ({
        ...plan.outcomes,
        added: tally(plan.ctx, plan, batches[index]?.sent.earlier),
      })),
      faults,
    };
  },
});

/** If another import has come between, a mark's key undoes the batch, and the handler runs again. */
function writeBatch(plan: Plan): Promise<void> {
  const { ctx, draft, keys, marks } = plan;
  const admins = plan.users.filter(({ roles }) => roles.includes(ADMIN_ROLE));
  // An invitation's link is of no use to a member who has a password, and would sign one with MFA in without a code.
  const settled = plan.users.flatMap((user) => (user.password_hash || user.totp_secret ? user.email : []));
  return commit(ctx, {
    action: draft ? "organization.created_by_import" : "organization.imported",
    after: {
      ...(draft && pick(draft, ["name", "slug", "plan", "limit_overrides"])),
      members: plan.users.length,
      admins: admins.map(({ email }) => email),
      api_keys: keys.length,
    },
    steps: [
      ...(draft ? insertOrganization(ctx, draft) : []),
      ...insertAll(importMarks, marks),
      ...insertAll(users, plan.users),
      ...chunks(keys, KEYS_PER_STATEMENT).flatMap((some) => insertAll(apiKeys, some)),
      !draft && ctx.db.delete(invitations).where(owned(ctx, invitations, among(invitations.email, settled))),
      ...stillFits(ctx, plan),
    ],
  });
}
