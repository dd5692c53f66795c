import { desc, eq, getTableColumns } from "drizzle-orm";
import { type Authorized, implement, type Personal, type Route } from "../../../core/route.ts";
import { type ApiKey, apiKeys, users } from "../../../db/schema.ts";
import { madeBetween, owned } from "../../../db/sql.ts";
import { ApiError, found } from "../../../http/errors.ts";
import { pageOf } from "../../../http/paging.ts";
import { apiKeyContract } from "./contract.ts";
import { createKey, deleteKey, isKey, keysOf, regenerateKey, showKey, updateKey } from "./keys.ts";
import { readUsage } from "./usage.ts";

export const apiKeyRoutes: Route[] = implement(apiKeyContract, {
  async listKeys(call) {
    const keys = await call.db
      .select()
      .from(apiKeys)
      .where(keysOf(call, call.userId))
      .orderBy(desc(apiKeys.id));
    return keys.map((key) => showKey(call, key));
  },
  createKey: (call) => createKey(call, call.userId, call.body),
  getKey: async (call) => showKey(call, await ownKey(call)),
  getKeyUsage: async (call) => readUsage(call, await ownKey(call)),
  updateKey: async (call) => updateKey(call, await ownKey(call), call.body),
  deleteKey: async (call) => deleteKey(call, await ownKey(call)),
  regenerateKey: async (call) => regenerateKey(call, await ownKey(call), call.body.grace_period_minutes),

  async listOrganizationKeys(call) {
    const rows = await call.db
      .select({ ...getTableColumns(apiKeys), user_email: users.email })
      .from(apiKeys)
      .leftJoin(users, eq(users.id, apiKeys.user_id))
      .where(owned(call, apiKeys, madeBetween(apiKeys.id, "key", call.query)))
      .orderBy(desc(apiKeys.id))
      .limit(call.query.limit + 1);
    return pageOf(rows, call.query, (row) => ({ ...showKey(call, row), user_email: row.user_email }));
  },
  createServiceKey: (call) => createKey(call, null, call.body),
  getAnyKeyUsage: async (call) => readUsage(call, await anyKey(call)),
  updateServiceKey: async (call) => updateKey(call, await serviceKey(call), call.body),
  revokeKey: async (call) => deleteKey(call, await anyKey(call)),
  regenerateServiceKey: async (call) =>
    regenerateKey(call, await serviceKey(call), call.body.grace_period_minutes),
});

type ById = { params: { id: string } };

async function anyKey(call: Authorized & ById): Promise<ApiKey> {
  return found(await call.db.select().from(apiKeys).where(isKey(call, call.params)).get(), "API key");
}

async function ownKey(call: Personal & ById): Promise<ApiKey> {
  const key = await anyKey(call);
  return found(key.user_id === call.userId ? key : undefined, "API key");
}

/** An admin who could regenerate a member's key could act as that member. */
async function serviceKey(call: Authorized & ById): Promise<ApiKey> {
  const key = await anyKey(call);
  if (key.user_id === null) return key;
  throw new ApiError(
    "invalid_state",
    "This is a member's own key. Only they can change it; an admin can revoke it.",
  );
}
