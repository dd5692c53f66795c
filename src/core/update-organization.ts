import { type Organization, organizations } from "../db/schema.ts";
import type { Tenant } from "./actor.ts";
import { type Change, commit } from "./commit.ts";
import { enforcingSso } from "./require-sso.ts";
import { isOrganization } from "./rows.ts";

/** Sets only the columns in `patch`, so that concurrent changes to others survive. `change.steps` run after it. */
export async function updateOrganization(
  ctx: Tenant,
  before: Organization,
  patch: Partial<Organization>,
  change: Pick<Change, "action"> & Partial<Change>,
): Promise<Organization> {
  const update = { ...patch, updated_at: ctx.now };
  const save = ctx.db.update(organizations).set(update).where(isOrganization(ctx));
  await commit(ctx, {
    before,
    after: patch,
    ...change,
    steps: [...("require_sso" in patch ? enforcingSso(ctx, save) : [save]), ...(change.steps ?? [])],
    touches: { ...change.touches, policy: true },
  });
  return { ...before, ...update };
}
