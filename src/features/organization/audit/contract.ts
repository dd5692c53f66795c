import { z } from "zod";
import { auditActions } from "../../../core/audit-actions.ts";
import { auditActors } from "../../../db/values.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { searching } from "../../../http/paging.ts";
import { visible } from "../../../http/spellings.ts";

export const AuditEntry = z
  .object({
    id: field.id("aud"),
    action: field.shown("settings.updated"),
    actor: z.object({
      type: z.enum(auditActors),
      id: field.id("usr").nullable(),
      name: field.shown("admin@example.com").nullable(),
      credential_id: field.id("key").nullable(),
    }),
    target: z.object({
      type: field.shown("organization"),
      id: field.id("org"),
      name: field.shown("Acme").nullable().describe("As it was then."),
    }),
    summary: field
      .shown("admin@example.com changed the settings")
      .describe("For people. Its words may change."),
    changes: z
      .record(z.string(), z.object({ before: z.unknown(), after: z.unknown() }))
      .meta({ example: { require_sso: { before: false, after: true } } }),
    ip: field.shown("203.0.113.7").nullable(),
    request_id: field.id("req"),
    created_at: field.time,
  })
  .meta({ id: "AuditEntry" });

const idOrEmail = field.line(320).transform((typed, ctx) => {
  if (!typed.includes("@")) return visible(typed).trim().toLowerCase();
  const { data, error } = field.email.safeParse(typed);
  for (const { message } of error?.issues ?? []) ctx.addIssue(message);
  return data ?? z.NEVER;
});

export const AuditFilters = z.strictObject({
  action: field.unlessBlank(field.choice(Object.keys(auditActions))),
  actor: field.unlessBlank(idOrEmail).describe("A member's id or email, a service key's id, or `operator`."),
  target: field.unlessBlank(idOrEmail).describe("The id of what changed, or a member's email."),
  hide_events: field.unlessBlank(field.boolean).describe("Leave out the entries for published events."),
  q: searching.q,
  since: field.unlessBlank(field.instant).describe("From this time on."),
  until: field
    .unlessBlank(field.instant)
    .describe("Before this time. The same date as `since` means that whole day, in UTC."),
});

export const auditContract = {
  listAuditLog: operation({
    route: "GET /api/audit-logs",
    summary: "Read the audit log, newest first",
    description:
      "A search looks at the action and its words, the actor, the target, the address and the changes.",
    access: "audit:read",
    query: AuditFilters.extend(searching),
    response: AuditEntry,
    paged: true,
  }),
  exportAuditLog: operation({
    route: "GET /api/audit-logs/export",
    summary: "Download the audit log",
    description: "Streamed, as CSV that is safe to open in a spreadsheet or as JSON Lines.",
    access: "audit:read",
    query: AuditFilters.extend({ format: field.choice(["csv", "jsonl"]).default("csv") }),
    produces: ["text/csv", "application/jsonl"],
  }),
};
