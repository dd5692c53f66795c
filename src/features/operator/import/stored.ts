// What the database already has of a batch.

import { and, eq, isNull, or, sql } from "drizzle-orm";
import { DEPLOYMENT_ID } from "../../../core/deployment.ts";
import { sha256 } from "../../../crypto/hash.ts";
import { read } from "../../../db/batch.ts";
import { apiKeys, importMarks, type Organization, organizations, users } from "../../../db/schema.ts";
import { among, owned } from "../../../db/sql.ts";
import type { Context, Scoped } from "../../../runtime/context.ts";
import { ORGANIZATION_ID } from "./records.ts";

export type Mark = typeof importMarks.$inferSelect;

export const deployment: Pick<Scoped, "organizationId"> = { organizationId: DEPLOYMENT_ID };

/** `name` is an organization's slug, a member's email or a key's hash. */
export function fingerprint(owner: Pick<Scoped, "organizationId">, name: string): string {
  return sha256(`${owner.organizationId} ${name}`);
}

export interface Target {
  organization: Organization | undefined;
  /** An import made an organization under this slug, and `organization` is that one unless it has been deleted. */
  wasImported: boolean;
  /** For each of the hashes that is a key's secret anywhere, the key. */
  keys: Map<string | null, { id: string; organization_id: string }>;
}

export async function readTarget(ctx: Context, reference: string, hashes: string[]): Promise<Target> {
  const marked = ctx.db
    .select({ id: importMarks.target_id })
    .from(importMarks)
    .where(owned(deployment, importMarks, eq(importMarks.fingerprint, fingerprint(deployment, reference))));
  const bySlug = ctx.db
    .select({ id: organizations.id })
    .from(organizations)
    .where(eq(organizations.slug, reference));
  const id = ORGANIZATION_ID.test(reference) ? reference : sql`coalesce(${marked}, ${bySlug})`;
  const [[mark], [organization], keys] = await read(
    ctx,
    marked,
    ctx.db
      .select()
      .from(organizations)
      .where(and(eq(organizations.id, id), isNull(organizations.deleted_at))),
    ctx.db
      .select({
        id: apiKeys.id,
        organization_id: apiKeys.organization_id,
        hash: apiKeys.hash,
        previous: apiKeys.previous_hash,
      })
      .from(apiKeys)
      .where(
        or(
          among(apiKeys.hash, hashes),
          and(among(apiKeys.previous_hash, hashes), sql`previous_hash is not null`),
        ),
      ),
  );
  return {
    organization,
    wasImported: mark !== undefined,
    keys: new Map(
      keys.flatMap((key) => [
        [key.hash, key],
        [key.previous, key],
      ]),
    ),
  };
}

export interface Contents {
  /** The target of each mark, by fingerprint. */
  marks: Map<string, string>;
  /** The marked members who are still there. */
  remaining: Set<string>;
  /** The id of each member, by email. */
  members: Map<string, string>;
}

export async function readContents(ctx: Scoped, emails: string[], hashes: string[]): Promise<Contents> {
  const fingerprints = [...emails, ...hashes].map((name) => fingerprint(ctx, name));
  const [marks, members] = await read(
    ctx,
    ctx.db
      .select({ fingerprint: importMarks.fingerprint, target: importMarks.target_id, member: users.id })
      .from(importMarks)
      .leftJoin(users, eq(users.id, importMarks.target_id))
      .where(owned(ctx, importMarks, among(importMarks.fingerprint, fingerprints))),
    ctx.db
      .select({ id: users.id, email: users.email })
      .from(users)
      .where(owned(ctx, users, among(users.email, emails))),
  );
  return {
    marks: new Map(marks.map((mark) => [mark.fingerprint, mark.target])),
    remaining: new Set(marks.flatMap((mark) => mark.member ?? [])),
    members: new Map(members.map(({ email, id }) => [email, id])),
  };
}
