import { type SQL, sql } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import { Guard } from "../db/batch.ts";
import { countOf, some } from "../db/sql.ts";
import { ApiError } from "../http/errors.ts";

/** Stands after the insert, so that it counts the new rows too. */
export function atMostRows(table: SQLiteTable, where: SQL, limit: number, things: string): Guard {
  return new Guard(
    sql`${countOf(table, where)} <= ${limit}`,
    () => new ApiError("limit_reached", `The limit is ${limit} ${things}. Delete some first.`),
  );
}

/** A row that was read earlier still fits the condition. If it does not, `retrying` runs the handler again. */
export function stillExists(...row: Parameters<typeof some>): Guard {
  return new Guard(some(...row), () => new ApiError("concurrent_change"));
}
