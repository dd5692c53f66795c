import type { z } from "zod";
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
};

/** The byte-order mark makes Excel read the file as UTF-8. */
export const CSV_HEADER: string = `\ufeff${Object.keys(columns).join()}\r\n`;

export function csvRows(entries: Entry[]): string {
  return entries
    .map(
      (entry) =>
        `${Object.values(columns)
          .map((read) => cell(read(entry) ?? ""))
          .join()}\r\n`,
    )
    .join("");
}

/**
 * An apostrophe goes before whatever a spreadsheet would run as a formula. That includes the
 * text after a semicolon, where Excel starts a new cell in much of Europe.
 */
function cell(text: string): string {
  const inert = text.replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}
