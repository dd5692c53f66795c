import { getTableColumns, getTableName, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import type { z } from "zod";
import * as tables from "../../../db/schema.ts";
import { owned, type TenantTable } from "../../../db/sql.ts";
import { openConfig } from "../../../delivery/channel-secrets.ts";
import { jsonLines } from "../../../http/download.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";
import { maskedConfig } from "../../notifications/channels/config.ts";
import type { operatorContract } from "./contract.ts";

type ExportQuery = z.output<typeof operatorContract.exportOrganization.query>;
type Row = Record<string, unknown>;

/** Each table, the columns that order an organization's rows by index, and how many fit in memory at once. */
const parts: [table: TenantTable, order: string[], pageSize: number][] = [
  [tables.users, ["id"], 2000],
  [tables.invitations, ["email"], 2000],
  [tables.apiKeys, ["id"], 2000],
  [tables.sessions, ["user_id", "id"], 2000],
  [tables.preferences, ["user_id", "key"], 500],
  [tables.ssoConnections, ["organization_id"], 2],
  [tables.allowlistEntries, ["first", "last"], 5000],
  [tables.allowlistRefusals, ["ip", "caller_id", "enforced"], 5000],
  [tables.channels, ["id"], 500],
  [tables.slackWorkspaces, ["workspace"], 500],
  [tables.rules, ["name"], 500],
  [tables.events, ["id"], 200],
  [tables.deliveries, ["id"], 5000],
  [tables.attempts, ["delivery_id", "number"], 5000],
  [tables.auditLogs, ["id"], 2000],
];

const WITHHELD = /hash$|secret$|^(?:backup_codes|totp_last_step|bot_token|config|mail|first|last|bytes)$/;

/** Reads at most `pages` pages. The last line is `end`, or `more` with the cursor to go on from. */
export async function* exportLines(
  ctx: Scoped,
  organization: tables.Organization,
  { cursor, pages }: ExportQuery,
): AsyncGenerator<string> {
  if (!cursor) yield jsonLines([{ type: "organizations", data: shown(organization) }]);
  let [index = 0, ...after] = cursor ?? [];
  for (let page = 0; page < pages; page++) {
    const [table, order = [], pageSize = 0] = parts[Number(index)] ?? [];
    if (!table) return yield jsonLines([{ type: "end" }]);
    const all: Record<string, SQLiteColumn> = getTableColumns(table);
    const columns = order.flatMap((name) => all[name] ?? []);
    const rows: Row[] = await ctx.db
      .select()
      .from(table)
      .where(owned(ctx, table, after.length === columns.length ? sql`${columns} > ${after}` : undefined))
      .orderBy(...columns)
      .limit(pageSize);
    const records = await Promise.all(rows.map((row) => exported(ctx, table, row)));
    if (records.length > 0) yield jsonLines(records.map((data) => ({ type: getTableName(table), data })));

    const last = rows[pageSize - 1];
    after = last
      ? columns.map((column) => column.mapToDriverValue(last[column.name]) as string | number)
      : [];
    if (!last) index = Number(index) + 1;
  }
  yield jsonLines([{ type: "more", cursor: JSON.stringify([index, ...after]) }]);
}

async function exported(ctx: Scoped, table: TenantTable, row: Row): Promise<Row> {
  if (table === tables.preferences) return { ...shown(row), value: JSON.parse(String(row.value)) };
  if (table !== tables.channels) return shown(row);
  const channel = row as tables.Channel;
  return { ...shown(row), config: maskedConfig(channel, (await openConfig(ctx, channel)).settings) };
}

function shown(row: Row): Row {
  const fields = Object.entries(row).filter(([name]) => !WITHHELD.test(name));
  return Object.fromEntries(
    fields.map(([name, value]) => [
      name,
      name.endsWith("_at") && typeof value === "number" ? iso(value) : value,
    ]),
  );
}
