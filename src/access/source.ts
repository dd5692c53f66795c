// Reads access records from D1, the only store that can grant anything.
import { and, eq, inArray, isNull, or, type SQLWrapper, sql } from "drizzle-orm";
import { read } from "../db/batch.ts";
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
export function readCredentials(
  ctx: Context,
  kind: Credential["kind"],
  hashes: string[],
  known: Policy[],
): Promise<Snapshot> {
  return (kind === "key" ? readKeys : readSessions)(ctx, hashes, known);
}

export async function readPolicy(ctx: Context, id: string, known: Policy[]): Promise<Policy | undefined> {
  const readAt = Date.now();
  const rows = await policyQuery(ctx, eq(organizations.id, id), known);
  return policiesFrom(rows, known, readAt)[0];
}

const memberColumns = {
  email: users.email,
  roles: users.roles,
  has_mfa: sql<number>`${users.totp_secret} is not null`.as("has_mfa"),
};

function memberFrom(
  id: string,
  row: { email: string | null; roles: string[] | null; has_mfa: number },
): Member {
  return { id, email: row.email ?? "", roles: row.roles ?? [], hasMfa: row.has_mfa === 1 };
}

async function readKeys(ctx: Context, hashes: string[], known: Policy[]): Promise<Snapshot> {
  const readAt = Date.now();
  const wanted = or(among(apiKeys.hash, hashes), among(apiKeys.previous_hash, hashes));
  const columns = {
    ...pick(apiKeys, ["id", "organization_id", "user_id", "name", "scopes", "allowed_cidrs", "expires_at"]),
    ...pick(apiKeys, ["hash", "previous_hash", "previous_expires_at"]),
    ...memberColumns,
  };
  const owners = ctx.db.select({ id: apiKeys.organization_id }).from(apiKeys).where(wanted);
  const [rows, policyRows] = await read(
    ctx,
    ctx.db.select(columns).from(apiKeys).leftJoin(users, eq(users.id, apiKeys.user_id)).where(wanted),
    policyQuery(ctx, inArray(organizations.id, owners), known),
  );
  const asked = new Set(hashes);
  const credentials = rows.flatMap((row) => {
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
    return [key, { ...key, hash: row.previous_hash, expiresAt }].filter(({ hash }) => asked.has(hash));
  });
  return { credentials, policies: policiesFrom(policyRows, known, readAt) };
}

async function readSessions(ctx: Context, hashes: string[], known: Policy[]): Promise<Snapshot> {
  const readAt = Date.now();
  const wanted = among(sessions.hash, hashes);
  const columns = {
    ...pick(sessions, ["id", "organization_id", "user_id", "hash", "method", "created_at", "last_active_at"]),
    ...memberColumns,
  };
  const owners = ctx.db.select({ id: sessions.organization_id }).from(sessions).where(wanted);
  const [rows, policyRows] = await read(
    ctx,
    ctx.db.select(columns).from(sessions).innerJoin(users, eq(users.id, sessions.user_id)).where(wanted),
    policyQuery(ctx, inArray(organizations.id, owners), known),
  );
  const credentials = rows.map(
    (row): Credential => ({
      kind: "session",
      id: row.id,
      hash: row.hash,
      organizationId: row.organization_id,
      owner: memberFrom(row.user_id, row),
      grants: grantsOf(null, row.roles),
      method: row.method,
      createdAt: row.created_at,
      lastActiveAt: row.last_active_at,
      readAt,
    }),
  );
  return { credentials, policies: policiesFrom(policyRows, known, readAt) };
}

const policyColumns = pick(organizations, [...policyFields, "plan", "feature_flags", "limit_overrides"]);

function policyQuery(ctx: Context, which: SQLWrapper, known: Policy[]) {
  const versions = known
    .filter((policy) => policy.allowlist_enabled)
    .map((policy) => policy.id + policy.allowlist_version);
  const spans = sql<string | null>`
    case when allowlist_enabled and not ${among(sql`organizations.id || allowlist_version`, versions)} then (
      select json_group_array(json_object('first', first, 'last', last))
      from allowlist_entries where organization_id = organizations.id
    ) end`;
  return ctx.db
    .select({ ...policyColumns, spans: spans.as("spans") })
    .from(organizations)
    .where(and(which, isNull(organizations.deleted_at)));
}

function policiesFrom(
  rows: Awaited<ReturnType<typeof policyQuery>>,
  known: Policy[],
  readAt: number,
): Policy[] {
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
