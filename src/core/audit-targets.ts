// What the audit log calls the things that it is about.

import type { SQL, SQLWrapper } from "drizzle-orm";
import { sql } from "drizzle-orm";
import type { AuditAction, auditActions } from "./audit-actions.ts";

type TargetType = (typeof auditActions)[AuditAction];

/** Where each kind has its name. The others are named by their id, or by what changed. */
const NAMES: Partial<Record<TargetType, [table: string, name: string]>> = {
  user: ["users", "email"],
  session: ["sessions", "(select email from users where users.id = user_id)"],
  api_key: ["api_keys", "name"],
  invitation: ["invitations", "email"],
  allowlist_entry: ["allowlist_entries", "cidr"],
  domain: ["domains", "domain"],
  group: ["groups", "name"],
  channel: ["channels", "name"],
  rule: ["rules", "name"],
  delivery: [
    "deliveries",
    "(select substr(title, 1, 200) from events where organization_id = deliveries.organization_id and events.id = event_id)",
  ],
};

/** The fields of a change that name what it makes or deletes. */
export const NAMING_FIELDS: string[] = ["name", "email", "cidr", "domain", "event"];

/** The name that a target has at this point of a batch, or null. */
export function presentName(type: string, organizationId: SQLWrapper | string, id: SQLWrapper | string): SQL {
  if (type === "preference" || type === "slack_workspace") return sql`${id}`;
  if (type === "organization")
    return sql`(select name from organizations where organizations.id = ${organizationId})`;
  const [table, name] = NAMES[type as TargetType] ?? [];
  if (!table || !name) return sql`null`;
  const [from, what] = [sql.identifier(table), sql.raw(name)];
  return sql`(select ${what} from ${from} where ${from}.id = ${id} and +${from}.organization_id = ${organizationId})`;
}
