import { and, desc, getTableColumns, gt, isNotNull, isNull, lte, sql } from "drizzle-orm";
import type { z } from "zod";
import { withTotal } from "../../../core/lists.ts";
import type { Call } from "../../../core/route.ts";
import { apiKeys } from "../../../db/schema.ts";
import { containing, madeBetween, owned } from "../../../db/sql.ts";
import type { Page } from "../../../http/paging.ts";
import { pageOf } from "../../../http/paging.ts";
import type { Scoped } from "../../../runtime/context.ts";
import type { apiKeyContract, Key } from "./contract.ts";
import { keysOf, showKey, WARNING } from "./keys.ts";
import { readUsages } from "./usage.ts";

type Listed = z.output<typeof Key>;

const texts = [apiKeys.name, apiKeys.prefix, apiKeys.scopes, apiKeys.id];
const ownerEmail = sql<string | null>`(select email from users where users.id = api_keys.user_id)`;

export async function listKeys(call: Call<typeof apiKeyContract.listKeys>): Promise<Listed[]> {
  const keys = await call.db
    .select()
    .from(apiKeys)
    .where(keysOf(call, call.userId, containing(call.query.q, ...texts)))
    .orderBy(desc(apiKeys.id));
  return withUsage(
    call,
    keys.map((key) => showKey(call, key)),
  );
}

export async function listOrganizationKeys(
  call: Call<typeof apiKeyContract.listOrganizationKeys>,
): Promise<Page<Listed & { user_email: string | null }>> {
  const { q, kind, expiry, limit } = call.query;
  const { expires_at, user_id } = apiKeys;
  const kinds = { service: isNull(user_id), member: isNotNull(user_id) };
  const expiries = {
    soon: and(gt(expires_at, call.now), lte(expires_at, call.now + WARNING)),
    past: lte(expires_at, call.now),
    never: isNull(expires_at),
  };
  const fitting = owned(
    call,
    apiKeys,
    containing(q, ...texts, ownerEmail),
    kind && kinds[kind],
    expiry && expiries[expiry],
  );
  const rows = await call.db
    .select({ ...getTableColumns(apiKeys), user_email: ownerEmail })
    .from(apiKeys)
    .where(and(fitting, madeBetween(apiKeys.id, "key", call.query)))
    .orderBy(desc(apiKeys.id))
    .limit(limit + 1);
  const { items, next } = pageOf(rows, call.query, (row) => ({
    ...showKey(call, row),
    user_email: row.user_email,
  }));
  return withTotal(call, call.query, { items: await withUsage(call, items), next }, apiKeys, fitting);
}

async function withUsage<Shown extends Listed>(
  call: Scoped & { query: { usage?: boolean } },
  keys: Shown[],
): Promise<Shown[]> {
  if (!call.query.usage) return keys;
  const usageOf = await readUsages(
    call,
    keys.map(({ id }) => id),
  );
  return keys.map((key) => ({ ...key, usage: usageOf(key.id) }));
}
