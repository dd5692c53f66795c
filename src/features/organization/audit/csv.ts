import type { z } from "zod";
import { csvHeader, csvRow } from "../../../http/csv.ts";
import type { AuditEntry } from "./contract.ts";

type Entry = z.output<typeof AuditEntry>;

const columns: Record<string, (entry: Entry) => string | null> = {
  id: (entry) => entry.id,
  created_at: (entry) => entry.created_at,
  action: (entry) => entry.action,
  actor_type: (entry) => entry.actor.type,
  actor_id: (entry) => entry.actor.id,
  actor_name: (entry) => entry.actor.name,
  credential_id: (entry) => entry.actor.credential_id,
  target_type: (entry) => entry.target.type,
  target_id: (entry) => entry.target.id,
  ip: (entry) => entry.ip,
  request_id: (entry) => entry.request_id,
  changes: (entry) => JSON.stringify(entry.changes),
  target_name: (entry) => entry.target.name,
  summary: (entry) => entry.summary,
};

export const CSV_HEADER: string = csvHeader(Object.keys(columns));

export function csvRows(entries: Entry[]): string {
  return entries.map((entry) => csvRow(Object.values(columns).map((read) => read(entry) ?? ""))).join("");
}
