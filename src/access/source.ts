// Reads access records from D1, the only store that can grant anything.
import { and, eq, getTableColumns, inArray, isNull, or, type SQLWrapper, sql } from "drizzle-orm";
import type { DrizzleD1Database } from "drizzle-orm/d1";
import { compiled } from "../db/compiled.ts";
import { apiKeys, organizations, sessions, users } from "../db/schema.ts";
import { among } from "../db/sql.ts";
import { pick } from "../runtime/collections.ts";
import type { Context } from "../runtime/context.ts";
import { storedRange } from "./address.ts";
import { entitlementsOf } from "./entitlements.ts";
import { compileRanges } from "./ranges.ts";
import { type Credential, type Member, type Policy, policyFields } from "./records.ts";
import { grantsOf } from "./scopes.ts";

export interface Snapshot {
  credentials: Credential[];
  policies: Policy[];
}

/**
 * Credentials by hash, with their organizations' policies, in one round trip. An allowlist
 * is read only where `known` does not already hold its present version.
 */
export async function readCredentials(
  ctx: Context,
  kind: Credential["kind"],
  hashes: string[],
  known: Policy[],
): Promise<Snapshot> {
  const readAt = Date.now();
  const values = { hashes: JSON.stringify(hashes), versions: versionsOf(known) };
  if (kind === "session") {
    const [rows, policyRows] = await sessionQueries(ctx, values);
    return {
      credentials: rows.map((row) => sessionFrom(row, readAt)),
      policies: policiesFrom(policyRows, known, readAt),
    };
  }
  const [rows, policyRows] = await keyQueries(ctx, values);
  const asked = new Set(hashes);
  const credentials = rows.flatMap((row) => secretsOf(row, readAt)).filter(({ hash }) => asked.has(hash));
  return { credentials, policies: policiesFrom(policyRows, known, readAt) };
}

export async function readPolicy(ctx: Context, id: string, known: Policy[]): Promise<Policy | undefined> {
  const readAt = Date.now();
  const [rows] = await policyQueries(ctx, { id, versions: versionsOf(known) });
  return policiesFrom(rows, known, readAt)[0];
}

const hashes = sql.placeholder("hashes");

const memberColumns = {
  email: users.email,
  roles: users.roles,
  has_mfa: sql<number>`${users.totp_secret} is not null`.as("has_mfa"),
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
  ];
});

const policyQueries = compiled((db) => [policyQuery(db, eq(organizations.id, sql.placeholder("id")))]);

function policyQuery(db: DrizzleD1Database, which: SQLWrapper) {
  const isKnown = among(sql`organizations.id || allowlist_version`, sql.placeholder("versions"));
  const spans = sql<string | null>`
    case when allowlist_enabled and not ${isKnown} then (
      select json_group_array(json_object('first', first, 'last', last))
      from allowlist_entries where organization_id = organizations.id
    ) end`;
  const columns = pick(organizations, [...policyFields, "plan", "feature_flags", "limit_overrides"]);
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
function secretsOf(row: RowOf<typeof keyQueries>, readAt: number): Credential[] {
  const owner = row.user_id === null ? null : memberFrom(row.user_id, row);
  const key: Credential = {
    kind: "key",
    id: row.id,
    hash: row.hash,
    organizationId: row.organization_id,
    name: row.name,
    owner,
    grants: grantsOf(row.scopes, owner?.roles ?? null),
    expiresAt: row.expires_at,
    ranges: row.allowed_cidrs && compileRanges(row.allowed_cidrs.map(storedRange)),
    readAt,
  };
  if (row.previous_hash === null) return [key];
  const expiresAt = Math.min(row.expires_at ?? Infinity, row.previous_expires_at ?? 0);
  return [key, { ...key, hash: row.previous_hash, expiresAt }];
}

function sessionFrom(row: RowOf<typeof sessionQueries>, readAt: number): Credential {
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
  };
}

function memberFrom(
  id: string,
  row: { email: string | null; roles: string[] | null; has_mfa: number },
): Member {
  return { id, email: row.email ?? "", roles: row.roles ?? [], hasMfa: row.has_mfa === 1 };
}

function policiesFrom(rows: RowOf<typeof policyQueries>[], known: Policy[], readAt: number): Policy[] {
  const held = new Map(known.map((policy) => [policy.id, policy.ranges]));
  return rows.map((row) => {
    const unchanged = (row.allowlist_enabled && held.get(row.id)) || [];
    return {
      ...pick(row, policyFields),
      entitlements: entitlementsOf(row),
      ranges: row.spans === null ? unchanged : compileRanges(JSON.parse(row.spans)),
      readAt,
    };
  });
}
