import type { SQL } from "drizzle-orm";
import { eq, not, sql } from "drizzle-orm";
import type { Authorized } from "../../../core/route.ts";
import type { StoredEvent } from "../../../db/schema.ts";
import { events } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { found } from "../../../http/errors.ts";

/** Security events repeat what the audit log says, so they take its scope. Undefined where the caller has it. */
export function hiddenEvents({ credential }: Authorized): SQL | undefined {
  return credential.grants.effective.includes("audit:read")
    ? undefined
    : sql`${events.event} glob 'security.*'`;
}

export function visibleEvents(call: Authorized, condition?: SQL): SQL {
  const hidden = hiddenEvents(call);
  return owned(call, events, condition, hidden && not(hidden));
}

export async function readEvent(call: Authorized, id: string): Promise<StoredEvent> {
  return found(
    await call.db
      .select()
      .from(events)
      .where(visibleEvents(call, eq(events.id, id)))
      .get(),
    "event",
  );
}
