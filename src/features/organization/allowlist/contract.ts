import { z } from "zod";
import { address, range } from "../../../access/fields.ts";
import { surfaces } from "../../../db/values.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { wholeList } from "../../../http/paging.ts";
import { isRecord } from "../../../runtime/collections.ts";
import { limits } from "../../../runtime/limits.ts";

export const Entry = z
  .object({
    id: field.id("ipw"),
    cidr: field.shown("203.0.113.0/24"),
    label: field.shown("Office"),
    created_at: field.time,
    warnings: z.array(z.string()).meta({ example: [] }),
  })
  .meta({ id: "AllowlistEntry" });

export const Status = z
  .object({
    enabled: z.boolean(),
    report_only: z.boolean().meta({ example: false }),
    applies_to: z.array(z.enum(surfaces)),
    entry_count: z.int(),
    last_evaluated_at: field.time.nullable(),
    updated_at: field.time,
  })
  .meta({ id: "AllowlistStatus" });

const force = field.boolean.optional().describe("Go ahead even if this shuts out your own address.");
const replace = field.boolean.optional().describe("Remove the entries that the import does not have.");
export const label = field.line(200, 0).nullish();

/** Twice what fits, to leave room for repeats. */
export const MOST_IMPORTED: number = 2 * limits.allowlistEntries;

const ImportedEntry = field.preprocessed(
  (item) => (typeof item === "string" ? { cidr: item } : item),
  field.input(
    { cidr: field.shown("203.0.113.0/24").describe("A span becomes several entries."), label },
    Entry,
  ),
);

function isOwnEntry(item: unknown): boolean {
  return !isRecord(item) || Object.keys(item).every((key) => key in Entry.shape);
}

const Import = field.preprocessed(
  (body) => {
    if (isRecord(body) ? "text" in body || "entries" in body : !Array.isArray(body)) return body;
    // A bare list, and the list as GET returns it, are imports too.
    const { data, ...rest } = Object(Array.isArray(body) ? { data: body } : body);
    if (Array.isArray(data) && data.every(isOwnEntry)) return { entries: data, ...rest };
    // Any other JSON is somebody else's document, which is read like a pasted one.
    const { replace, force, ...document } = { ...rest, data };
    const options = Object.entries({ replace, force }).filter(([, value]) => value !== undefined);
    return { ...Object.fromEntries(options), text: JSON.stringify(Array.isArray(body) ? body : document) };
  },
  z
    .strictObject({
      entries: z.array(ImportedEntry).max(MOST_IMPORTED).optional(),
      text: z.string().optional(),
      replace,
      force,
    })
    .refine(({ entries, text }) => !entries !== (text === undefined), "Send either entries or text."),
);

const importing = {
  access: "settings:write",
  body: Import,
  acceptsText: true,
  // A full list with the longest labels, even where JSON escapes each of their characters.
  bodyBytes: 16 * 1024 * 1024,
} as const;

const Imported = z.object({
  added: z.int(),
  skipped: z.int().describe("Repeats, and ranges that were listed already."),
  removed: z.int(),
  warnings: z.array(z.object({ cidr: z.string(), message: z.string() })).meta({ example: [] }),
});

const sample = z.array(Entry.pick({ cidr: true, label: true })).describe("The first 100.");

export const allowlistContract = {
  listAllowlist: operation({
    route: "GET /api/settings/ip-whitelist",
    summary: "List the allowlist's entries",
    access: "settings:read",
    query: wholeList,
    response: z.array(Entry),
  }),
  addAllowlistEntry: operation({
    route: "POST /api/settings/ip-whitelist",
    summary: "Allow an address or a range",
    access: "settings:write",
    body: field.input({ cidr: range, label, force }, Entry),
    example: { cidr: "203.0.113.0/24", label: "Office" },
    status: [201],
    response: Entry,
    errors: ["already_exists", "limit_reached"],
  }),
  relabelAllowlistEntry: operation({
    route: "PUT /api/settings/ip-whitelist/{id}",
    summary: "Change an entry's label",
    access: "settings:write",
    params: field.byId("ipw"),
    body: field.input({ label }, Entry),
    example: { label: "Berlin office" },
    response: Entry,
  }),
  removeAllowlistEntry: operation({
    route: "DELETE /api/settings/ip-whitelist/{id}",
    summary: "Remove an entry",
    access: "settings:write",
    params: field.byId("ipw"),
    query: z.strictObject({ force }),
    errors: ["would_lock_out"],
  }),
  getAllowlistStatus: operation({
    route: "GET /api/settings/ip-whitelist/status",
    summary: "Read how the allowlist is enforced",
    access: "settings:read",
    response: Status,
  }),
  configureAllowlist: operation({
    route: "POST /api/settings/ip-whitelist/toggle",
    summary: "Turn the allowlist on or off, and set what it covers",
    description: "With `report_only`, an enabled list refuses nobody and records whom it would have refused.",
    access: "settings:write",
    body: field
      .input(
        {
          enabled: field.boolean.optional(),
          report_only: field.boolean.optional(),
          applies_to: field
            .list(field.choice(surfaces), 1, 10)
            .optional()
            .describe("`api` is keys, `ui` is sign-ins."),
          force,
        },
        Status,
      )
      .refine((body) => (body.enabled ?? body.report_only ?? body.applies_to) !== undefined, {
        path: ["enabled"],
        message: "Send true or false. The list is never flipped blindly.",
      }),
    example: { enabled: true, report_only: true },
    response: Status,
    errors: ["would_lock_out"],
  }),
  checkAddress: operation({
    route: "POST /api/settings/ip-whitelist/check",
    summary: "Try one address against the list",
    access: "settings:read",
    readOnly: true,
    body: field.input({ ip: address }),
    example: { ip: "203.0.113.7" },
    response: z.object({
      ip: field.shown("203.0.113.7"),
      listed: z.boolean().describe("Whether an entry holds it, even while the list is off."),
      refused_for: z
        .array(z.enum(surfaces))
        .describe("Where it would be refused right now.")
        .meta({ example: [] }),
      matches: z.array(Entry),
    }),
  }),
  importAllowlist: operation({
    route: "POST /api/settings/ip-whitelist/import",
    summary: "Import many entries, all or none",
    description:
      "Takes up to 16 MiB: entries, an export, a cloud vendor's published JSON, or a text body of ranges, firewall rules or CSV. Errors name their lines.",
    ...importing,
    query: z.strictObject({
      replace,
      force,
      version: field
        .line(100, 0)
        .optional()
        .describe("From a preview. The import is refused if the list has changed since."),
    }),
    example: { entries: [{ cidr: "192.0.2.0/24", label: "VPN" }] },
    response: Imported,
    errors: ["limit_reached", "would_lock_out", "invalid_state"],
  }),
  previewAllowlistImport: operation({
    route: "POST /api/settings/ip-whitelist/import/preview",
    summary: "See what an import would do",
    ...importing,
    readOnly: true,
    query: z.strictObject({ replace, force }),
    example: { entries: [{ cidr: "192.0.2.0/24", label: "VPN" }] },
    response: Imported.extend({
      adding: sample,
      removing: sample,
      would_lock_out: z.boolean().meta({ example: false }),
      version: field.id("req"),
    }),
    errors: ["limit_reached"],
  }),
  exportAllowlist: operation({
    route: "GET /api/settings/ip-whitelist/export",
    summary: "Download the allowlist",
    description: "As CSV that is safe to open in a spreadsheet, or as JSON. The import takes both back.",
    access: "settings:read",
    query: z.strictObject({ format: field.choice(["csv", "json"]).default("csv") }),
    produces: ["text/csv", "application/json"],
  }),
  listRefusals: operation({
    route: "GET /api/settings/ip-whitelist/refusals",
    summary: "Who was refused, or would have been",
    description:
      "The 200 most recent pairs of address and caller. Counts are written in batches and may run low. Without `audit:read` or `settings:write`, only the caller's own.",
    access: "settings:read",
    response: z.array(
      z.object({
        ip: field
          .shown("192.0.2.44")
          .describe("`unknown` without an address, and `other` in a flood of them."),
        caller_id: field.id("key"),
        caller_name: field.shown("Nightly export").nullable(),
        enforced: z.boolean().describe("False in report-only mode."),
        count: z.int(),
        first_seen_at: field.time,
        last_seen_at: field.time,
      }),
    ),
  }),
};
