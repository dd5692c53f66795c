// The invitations and tickets that a key asked for end with the secret that did.

import { gt, type SQL } from "drizzle-orm";
import { storedRange } from "../../../access/address.ts";
import { compileRanges } from "../../../access/ranges.ts";
import { ADMIN_SCOPE, adminRoles, expand } from "../../../access/scopes.ts";
import { listsAny } from "../../../core/rows.ts";
import type { Step } from "../../../db/batch.ts";
import { type ApiKey, invitations, tickets } from "../../../db/schema.ts";
import { among, owned } from "../../../db/sql.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { staysWithin } from "./bounds.ts";

function issuedTo(
  ctx: Scoped,
  table: typeof invitations | typeof tickets,
  hashes: (string | null)[],
  condition?: SQL,
): SQL {
  return owned(
    ctx,
    table,
    among(
      table.credential_hash,
      hashes.filter((hash) => hash !== null),
    ),
    condition,
  );
}

export function voidInvitations(ctx: Scoped, hashes: (string | null)[], condition?: SQL): Step {
  return ctx.db.delete(invitations).where(issuedTo(ctx, invitations, hashes, condition));
}

export function endInvitationsBy(ctx: Scoped, hashes: (string | null)[], expires_at: number): Step {
  const later = issuedTo(ctx, invitations, hashes, gt(invitations.expires_at, expires_at));
  return ctx.db.update(invitations).set({ expires_at }).where(later);
}

/** Ends what the key could no longer ask for. Fewer addresses may shut out whoever asked, so they end all of it. */
export function endWhatItLost(ctx: Scoped, before: ApiKey, after: ApiKey): Step[] {
  const hashes = [before.hash, before.previous_hash];
  const lostAddresses = !staysWithin(
    before.allowed_cidrs,
    after.allowed_cidrs && compileRanges(after.allowed_cidrs.map(storedRange)),
  );
  const lost = (scope: string) =>
    lostAddresses || (expand(before.scopes).includes(scope) && !expand(after.scopes).includes(scope));
  return [
    lost("profile:write") && ctx.db.delete(tickets).where(issuedTo(ctx, tickets, hashes)),
    lost("members:write") && voidInvitations(ctx, hashes),
    lost(ADMIN_SCOPE) && voidInvitations(ctx, hashes, listsAny(invitations.roles, adminRoles)),
    after.expires_at !== null && endInvitationsBy(ctx, hashes, after.expires_at),
  ];
}
