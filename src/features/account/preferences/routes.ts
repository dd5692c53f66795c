import { eq, type SQL, sql } from "drizzle-orm";
import { commit } from "../../../core/commit.ts";
import { implement, type Personal, type Route } from "../../../core/route.ts";
import { Guard } from "../../../db/batch.ts";
import { preferences } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { ApiError } from "../../../http/errors.ts";
import { jsonBytes } from "../../../runtime/collections.ts";
import { limits } from "../../../runtime/limits.ts";
import { iso } from "../../../runtime/time.ts";
import { preferenceContract } from "./contract.ts";

export const preferenceRoutes: Route[] = implement(preferenceContract, {
  async listPreferences(call) {
    const rows = await call.db.select().from(preferences).where(own(call));
    return Object.fromEntries(rows.map((row) => [row.key, JSON.parse(row.value)]));
  },

  async getPreference(call) {
    const { key, value, updated_at } = (await find(call)) ?? notSet();
    return { key, value: JSON.parse(value), updated_at: iso(updated_at) };
  },

  async setPreference(call) {
    const { key } = call.params;
    const { value } = call.body;
    const stored = { value: JSON.stringify(value), bytes: jsonBytes(value), updated_at: call.now };
    await commit(call, {
      action: "preference.set",
      target: key,
      before: audited(key, await find(call)),
      after: audited(key, stored),
      steps: [
        call.db
          .insert(preferences)
          .values({ organization_id: call.organizationId, user_id: call.userId, key, ...stored })
          .onConflictDoUpdate({
            target: [preferences.organization_id, preferences.user_id, preferences.key],
            set: stored,
          }),
        withinLimits(call),
      ],
    });
    return { key, value, updated_at: iso(call.now) };
  },

  async deletePreference(call) {
    const row = (await find(call)) ?? notSet();
    await commit(call, {
      action: "preference.deleted",
      target: row.key,
      before: audited(row.key, row),
      steps: [call.db.delete(preferences).where(own(call, eq(preferences.key, row.key)))],
    });
  },
});

function own(call: Personal, condition?: SQL): SQL {
  return owned(call, preferences, eq(preferences.user_id, call.userId), condition);
}

function find(call: Personal & { params: { key: string } }) {
  return call.db
    .select()
    .from(preferences)
    .where(own(call, eq(preferences.key, call.params.key)))
    .get();
}

function notSet(): never {
  throw new ApiError("not_found", "That preference is not set.");
}

function withinLimits(call: Personal): Guard {
  const message = `A member may keep ${limits.preferences} preferences, of 2 MiB in all. Delete some first.`;
  return new Guard(
    sql`(select count(*) <= ${limits.preferences} and sum(bytes) <= ${limits.preferenceBytesInAll}
         from ${preferences} where ${own(call)})`,
    () => new ApiError("limit_reached", message),
  );
}

/** Products keep anything in preferences, so only a switch, a number or a plain word is logged as it is. */
function audited(key: string, row: { value: string; bytes: number } | undefined): object {
  if (!row) return {};
  const isPlain =
    /^(?:true|false|null|-?[\d.]{1,8}|"[a-z_-]{0,11}")$/.test(row.value) &&
    !/secret|token|pass|pin\b|key/i.test(key);
  return { value: isPlain ? JSON.parse(row.value) : `(${row.bytes} bytes, not logged)` };
}
