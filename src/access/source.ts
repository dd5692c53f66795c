// Reads access records from D1, the only store that can grant anything.

import { and, eq, getTableColumns, inArray, isNull, or, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { DrizzleD1Database } from "drizzle-orm/d1";
import { compiled } from "../db/compiled.ts";
import { apiKeys, organizations, sessions, users } from "../db/schema.ts";
import { among } from "../db/sql.ts";
import { pick } from "../runtime/collections.ts";
import type { Context } from "../runtime/context.ts";
import type { Position } from "./change-log.ts";
import { beginRead, log, type Read, renewLease } from "./lease.ts";
import { entriesIn, newestEntries } from "./log-source.ts";
import { compileRanges } from "./ranges.ts";
import type { Unknown } from "./records.ts";
import { type Credential, keyRecordOf, type Member, type Policy, policyFields, policyOf } from "./records.ts";
import { grantsOf } from "./scopes.ts";

export interface Snapshot {
  /** One for each hash that was asked for. */
  credentials: (Credential | Unknown)[];
  policies: Policy[];
}

/**
 * Credentials by hash, with their organizations' policies, in one round trip that also renews the lease.
 * An allowlist is read only where `known` does not already hold its present version.
 */
export async function readCredentials(
  ctx: Context,
  kind: Credential["kind"],
  hashes: string[],
  known: Policy[],
): Promise<Snapshot> {
  const begun = beginRead();
  const values = { hashes: JSON.stringify(hashes), versions: versionsOf(known), after: log.last };
  const [rows, policyRows, logRows] = await (kind === "key" ? keyQueries : sessionQueries)(ctx, values);
  const at = positionAfter(begun, logRows);
  const found = rows.flatMap((row) =>
    "method" in row ? sessionFrom(row, at, begun.beganAt) : secretsOf(row, at),
  );
  const byHash = new Map(found.map((record) => [record.hash, record]));
  return {
    credentials: hashes.map((hash) => byHash.get(hash) ?? { kind: "unknown", hash, ...at }),
    policies: policiesFrom(policyRows, known, at),
  };
}

export async function readPolicy(ctx: Context, id: string, known: Policy[]): Promise<Policy | undefined> {
  const begun = beginRead();
  const [rows, logRows] = await policyQueries(ctx, { id, versions: versionsOf(known), after: log.last });
  return policiesFrom(rows, known, positionAfter(begun, logRows))[0];
}

/** The end of the log in the snapshot that was read. Nothing vouches for a record from a log that is empty. */
function positionAfter(begun: Read, rows: { entries: string }[]): Position {
  const entries = entriesIn(rows);
  renewLease(begun, entries);
  const [seq, stamp] = entries.reduce((last, entry) => (entry[0] > last[0] ? entry : last), [0, 0, ""]);
  return { seq, stamp };
}

const hashes = sql.placeholder("hashes");

export const usesMfa: SQL<number> = sql`(${users.totp_secret} is not null or ${users.passkey_count} > 0)`;

const memberColumns = {
  email: users.email,
  roles: users.roles,
  has_mfa: usesMfa.as("has_mfa"),
};

const keyQueries = compiled((db) => {
  const wanted = or(among(apiKeys.hash, hashes), among(apiKeys.previous_hash, hashes));
  const { prefix, created_at, rotated_at, last_used_at, warn_at, ...columns } = getTableColumns(apiKeys);
  return [
    db
      .select({ ...columns, ...memberColumns })
      .from(apiKeys)
      .leftJoin(users, eq(users.id, apiKeys.user_id))
      .where(wanted),
    policyQuery(
      db,
      inArray(organizations.id, db.select({ id: apiKeys.organization_id }).from(apiKeys).where(wanted)),
    ),
    newestEntries(db),
  ];
});

const sessionQueries = compiled((db) => {
  const wanted = among(sessions.hash, hashes);
  const { ip, user_agent, expires_at, ...columns } = getTableColumns(sessions);
  return [
    db
      .select({ ...columns, ...memberColumns })
      .from(sessions)
      .innerJoin(users, eq(users.id, sessions.user_id))
      .where(wanted),
    policyQuery(
      db,
      inArray(organizations.id, db.select({ id: sessions.organization_id }).from(sessions).where(wanted)),
    ),
    newestEntries(db),
  ];
});

const policyQueries = compiled((db) => [
  policyQuery(db, eq(organizations.id, sql.placeholder("id"))),
  newestEntries(db),
]);

function policyQuery(db: DrizzleD1Database, which: SQLWrapper) {
  const isKnown = among(sql`organizations.id || allowlist_version`, sql.placeholder("versions"));
  const spans = sql<string | null>`
    case when allowlist_enabled and not ${isKnown} then (
      select coalesce(group_concat(first || last), '')
      from allowlist_entries where organization_id = organizations.id
    ) end`;
  const columns = pick(organizations, policyFields);
  return db
    .select({ ...columns, spans: spans.as("spans") })
    .from(organizations)
    .where(and(which, isNull(organizations.deleted_at)));
}

function versionsOf(known: Policy[]): string {
  return JSON.stringify(
    known.flatMap((policy) => (policy.allowlist_enabled ? policy.id + policy.allowlist_version : [])),
  );
}

type RowOf<Queries extends (...input: never[]) => Promise<readonly unknown[][]>> = Awaited<
  ReturnType<Queries>
>[0][number];

/** A record for the key's secret, and one for its previous secret if it has that. */
function secretsOf(row: RowOf<typeof keyQueries>, at: Position): Credential[] {
  const owner = row.user_id === null ? null : memberFrom(row.user_id, row);
  const key = keyRecordOf({
    kind: "key",
    id: row.id,
    hash: row.hash,
    organizationId: row.organization_id,
    name: row.name,
    owner,
    scopes: row.scopes,
    expiresAt: row.expires_at,
    cidrs: row.allowed_cidrs,
    rateLimit: row.rate_limit,
    ...at,
  });
  if (row.previous_hash === null) return [key];
  const expiresAt = Math.min(row.expires_at ?? Infinity, row.previous_expires_at ?? 0);
  return [key, { ...key, hash: row.previous_hash, expiresAt }];
}

function sessionFrom(row: RowOf<typeof sessionQueries>, at: Position, readAt: number): Credential {
  return {
    kind: "session",
    id: row.id,
    hash: row.hash,
    organizationId: row.organization_id,
    owner: memberFrom(row.user_id, row),
    grants: grantsOf(null, row.roles),
    method: row.method,
    barred: row.barred,
    createdAt: row.created_at,
    lastActiveAt: row.last_active_at,
    readAt,
    ...at,
  };
}

function memberFrom(
  id: string,
  row: { email: string | null; roles: string[] | null; has_mfa: number },
): Member {
  return { id, email: row.email ?? "", roles: row.roles ?? [], hasMfa: row.has_mfa === 1 };
}

function policiesFrom(rows: RowOf<typeof policyQueries>[], known: Policy[], at: Position): Policy[] {
  return rows.map(({ spans, ...row }) => {
    const held = row.allowlist_enabled && spans === null && known.find(({ id }) => id === row.id);
    const blocks = (spans ? spans.split(",") : []).map((ends) => ({
      first: ends.slice(0, ends.length / 2),
      last: ends.slice(ends.length / 2),
    }));
    return policyOf({ kind: "policy", ...row, ranges: held ? held.ranges : compileRanges(blocks), ...at });
  });
}
