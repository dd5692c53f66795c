import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import type { Authorized } from "../../../core/route.ts";
import { events } from "../../../db/schema.ts";

/** Security events repeat what the audit log says, so they take its scope. Undefined where the caller has it. */
export function hiddenEvents({ credential }: Authorized): SQL | undefined {
  return credential.grants.effective.includes("audit:read")
    ? undefined
    : sql`${events.event} glob 'security.*'`;
}
