import { eq, gte, lte, type SQL, sql } from "drizzle-orm";
import type { z } from "zod";
import { surfaceOf } from "../../../access/judge.ts";
import { clientAddress } from "../../../access/request.ts";
import { type Change, commit } from "../../../core/commit.ts";
import { atMostRows } from "../../../core/guards.ts";
import type { Authorized } from "../../../core/route.ts";
import { isOrganization } from "../../../core/rows.ts";
import type { SecurityEvent } from "../../../core/security-events.ts";
import { newId } from "../../../crypto/ids.ts";
import { Guard } from "../../../db/batch.ts";
import { type AllowlistEntry, allowlistEntries, organizations } from "../../../db/schema.ts";
import { among, insertAll, none, owned, some } from "../../../db/sql.ts";
import { ApiError } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { limits } from "../../../runtime/limits.ts";
import { iso } from "../../../runtime/time.ts";
import type { Entry } from "./contract.ts";
import type { Wanted } from "./listing.ts";
import { warningsFor } from "./warnings.ts";

export function showEntry(entry: AllowlistEntry): z.output<typeof Entry> {
  return {
    ...pick(entry, ["id", "cidr", "label"]),
    created_at: iso(entry.created_at),
    warnings: warningsFor(entry),
  };
}

export function draftEntry(ctx: Scoped, { cidr, label }: Wanted): AllowlistEntry {
  return {
    id: newId("ipw"),
    organization_id: ctx.organizationId,
    ...cidr,
    label: label ?? "",
    created_at: ctx.now,
  };
}

export function holding(ctx: Scoped, address: string): SQL {
  return owned(
    ctx,
    allowlistEntries,
    lte(allowlistEntries.first, address),
    gte(allowlistEntries.last, address),
  );
}

/** Stands last in a batch, and undoes it if the list as it then is would refuse the caller. */
export function lockoutGuard(call: Authorized): Guard {
  const refusesOutsiders = sql`${isOrganization(call)} and allowlist_enabled and not allowlist_report_only
    and instr(allowlist_applies_to, ${JSON.stringify(surfaceOf(call.credential))})`;
  const isListed = some(allowlistEntries, holding(call, clientAddress(call) ?? ""));
  const message = `This would shut out your own address (${call.ip ?? "unknown"}). Allow it first, or send "force": true (?force=true on DELETE).`;
  return new Guard(
    sql`${none(organizations, refusesOutsiders)} or ${isListed}`,
    () => new ApiError("would_lock_out", message),
  );
}

export function allowlistEvent(title: string): SecurityEvent {
  return { name: "security.allowlist.changed", title };
}

interface Edit extends Pick<Change, "action" | "target" | "before" | "after"> {
  headline: string;
  /** What has to hold before anything is added or removed. */
  expects: Guard;
  add?: AllowlistEntry[];
  remove?: string[];
  force?: boolean;
}

export function editEntries(call: Authorized, edit: Edit): Promise<void> {
  const { headline, expects, add = [], remove = [], force, ...audit } = edit;
  const all = owned(call, allowlistEntries);
  const setVersion = (allowlist_version: string) =>
    call.db
      .update(organizations)
      .set({ allowlist_version, updated_at: call.now })
      .where(eq(organizations.id, call.organizationId));
  return commit(call, {
    ...audit,
    steps: [
      expects,
      // The triggers that log an entry's change leave that to this batch, which logs one for all.
      setVersion("editing"),
      remove.length > 0 &&
        call.db
          .delete(allowlistEntries)
          .where(owned(call, allowlistEntries, among(allowlistEntries.id, remove))),
      ...insertAll(allowlistEntries, add),
      add.length > 0 && atMostRows(allowlistEntries, all, limits.allowlistEntries, "allowlist entries"),
      setVersion(call.requestId),
      remove.length > 0 && !force && lockoutGuard(call),
    ],
    touches: { policy: true },
    event: allowlistEvent(headline),
  });
}
