import { isNotNull, lte } from "drizzle-orm";
import { inOrganization } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { stillExists } from "../../../core/guards.ts";
import { apiKeys } from "../../../db/schema.ts";
import { ApiError } from "../../../http/errors.ts";
import type { Context } from "../../../runtime/context.ts";
import { isKey, keyEvent } from "./keys.ts";

const KEYS_PER_RUN = 100;

/** Raises one event for each key that has come within seven days of expiring. */
export async function announceExpiringKeys(outer: Context): Promise<void> {
  const keys = await outer.db
    .select()
    .from(apiKeys)
    .where(lte(apiKeys.warn_at, outer.now))
    .orderBy(apiKeys.warn_at)
    .limit(KEYS_PER_RUN);
  for (const key of keys) {
    const ctx = inOrganization(outer, key.organization_id, { type: "system" });
    const unannounced = isKey(ctx, key, isNotNull(apiKeys.warn_at));
    await commit(ctx, {
      action: "api_key.expiry_announced",
      target: key.id,
      steps: [
        stillExists(apiKeys, unannounced),
        ctx.db.update(apiKeys).set({ warn_at: null }).where(unannounced),
      ],
      event: keyEvent(key, "expiring"),
    }).catch((error) => {
      // Another run announced it, or the key has just gone.
      if (!(error instanceof ApiError)) throw error;
    });
  }
}
