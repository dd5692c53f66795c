import type { SQLWrapper } from "drizzle-orm";
import { fillPlaceholders } from "drizzle-orm";
import type { BatchItem, BatchResponse } from "drizzle-orm/batch";
import type { DrizzleD1Database } from "drizzle-orm/d1";
import type { PreparedQuery } from "drizzle-orm/session";
import type { Context } from "../runtime/context.ts";
import { StorageError } from "./batch.ts";

export type Query = BatchItem<"sqlite"> & SQLWrapper & { prepare(): PreparedQuery };

/**
 * Like `read`, for queries on a hot path, with `sql.placeholder` for what varies. They are built once:
 * building takes drizzle more CPU than the Worker spends on the call to D1.
 */
export function compiled<const Queries extends readonly Query[]>(
  build: (db: DrizzleD1Database) => Queries,
): (ctx: Context, values: Record<string, string | number>) => Promise<BatchResponse<Queries>> {
  let prepared: PreparedQuery[] | undefined;
  return async ({ db, env }, values) => {
    prepared ??= build(db).map((query) => query.prepare());
    const statements = prepared.map((query) => {
      const { sql, params } = query.getQuery();
      return env.DB.prepare(sql).bind(...fillPlaceholders(params, values));
    });
    const results = await env.DB.batch(statements).catch((cause) => {
      throw new StorageError(cause);
    });
    return prepared.map((query, index) => query.mapResult(results[index], true)) as BatchResponse<Queries>;
  };
}
