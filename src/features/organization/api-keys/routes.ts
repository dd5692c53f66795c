import { type Authorized, implement, type Personal, type Route } from "../../../core/route.ts";
import { type ApiKey, apiKeys } from "../../../db/schema.ts";
import { ApiError, found } from "../../../http/errors.ts";
import { apiKeyContract } from "./contract.ts";
import { createKey, deleteKey, isKey, regenerateKey, showKey, updateKey } from "./keys.ts";
import { listKeys, listOrganizationKeys } from "./list.ts";
import { readUsage } from "./usage.ts";

export const apiKeyRoutes: Route[] = implement(apiKeyContract, {
  listKeys,
  createKey: (call) => createKey(call, call.userId, call.body),
  getKey: async (call) => showKey(call, await ownKey(call)),
  getKeyUsage: async (call) => readUsage(call, await ownKey(call)),
  updateKey: async (call) => updateKey(call, await ownKey(call), call.body),
  deleteKey: async (call) => deleteKey(call, await ownKey(call)),
  regenerateKey: async (call) => regenerateKey(call, await ownKey(call), call.body.grace_period_minutes),

  listOrganizationKeys,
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
