import { type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import type { z } from "zod";
import { seal, unseal } from "../../../crypto/seal.ts";
import { write } from "../../../db/batch.ts";
import { channels, deliveries, slackWorkspaces, ssoConnections, tickets, users } from "../../../db/schema.ts";
import { botTokenOwner } from "../../../delivery/providers/slack.ts";
import type { Context } from "../../../runtime/context.ts";
import { log } from "../../../runtime/log.ts";
import { clientSecretOwner } from "../../directory/oidc/relying-party.ts";
import type { operatorContract } from "./contract.ts";

interface Sealed {
  rowid: number;
  organization_id: string;
  name: string;
  value: string;
}

const byId = ({ name }: Sealed) => name;

/** Every sealed column, the column that names its row, and the owner that it is bound to. */
const sealedColumns: [column: SQLiteColumn, name: SQLiteColumn, owner: (row: Sealed) => string][] = [
  [users.totp_secret, users.id, byId],
  [tickets.secret, tickets.id, byId],
  [channels.config, channels.id, byId],
  [
    slackWorkspaces.bot_token,
    slackWorkspaces.workspace,
    (row) => botTokenOwner(row.organization_id, row.name),
  ],
  [ssoConnections.client_secret, ssoConnections.organization_id, (row) => clientSecretOwner(row.name)],
  [deliveries.mail, deliveries.id, byId],
];

const PAGE = 200;

/** One page of one column. The content stays as it is, so this belongs in no organization's audit log. */
export async function reseal(
  ctx: Context,
  cursor: string,
): Promise<z.output<typeof operatorContract.reseal.response>> {
  const { keyring } = ctx.config;
  const [index = 0, after = 0] = cursor.split(":").map(Number);
  const entry = sealedColumns[index];
  if (!entry) return { version: keyring.current, resealed: 0, unreadable: 0, cursor: null, done: true };

  const [column, name, ownerOf] = entry;
  const rows = await ctx.db
    .select({
      rowid: sql<number>`rowid`,
      organization_id: sql<string>`organization_id`,
      name: sql<string>`${name}`,
      value: sql<string>`${column}`,
    })
    .from(column.table)
    .where(
      sql`rowid > ${after} and instr(${column}, ${`${keyring.current}.`}) != 1 and ${candidates(column)}`,
    )
    .orderBy(sql`rowid`)
    .limit(PAGE);
  const updates: SQL[] = [];
  for (const row of rows) {
    const opened = await unseal(keyring, ownerOf(row), row.value).catch(() => undefined);
    if (opened === undefined) continue;
    const value = await seal(keyring, ownerOf(row), opened);
    updates.push(
      sql`update ${column.table} set ${sql.identifier(column.name)} = ${value} where rowid = ${row.rowid} and ${column} = ${row.value}`,
    );
  }
  if (updates.length > 0) await write(ctx, updates);

  const result = {
    version: keyring.current,
    resealed: updates.length,
    unreadable: rows.length - updates.length,
  };
  log("info", "Resealed", { request_id: ctx.requestId, column: column.name, ...result });
  return {
    ...result,
    cursor: rows.length === PAGE ? `${index}:${rows.at(-1)?.rowid}` : `${index + 1}:0`,
    done: false,
  };
}

/** Only unfinished deliveries hold mail, and an index finds those without reading the whole log. */
function candidates(column: SQLiteColumn): SQL {
  return column === deliveries.mail
    ? sql`rowid in (select rowid from deliveries where sweep_at is not null)`
    : sql`true`;
}
