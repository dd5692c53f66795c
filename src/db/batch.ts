import { DrizzleQueryError, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { BatchItem, BatchResponse } from "drizzle-orm/batch";
import { SQLiteAsyncDialect } from "drizzle-orm/sqlite-core";
import type { Context } from "../runtime/context.ts";

/** A condition that must hold at its place in a batch. If it does not, the whole batch is undone. */
export class Guard {
  readonly condition: SQLWrapper;
  readonly error: () => Error;

  constructor(condition: SQLWrapper, error: () => Error) {
    this.condition = condition;
    this.error = error;
  }
}

/** Falsy steps are skipped, so a list can hold `condition && statement`. */
export type Step = SQLWrapper | Guard | false | null | undefined;

export class StorageError extends Error {
  readonly reason: string;

  constructor(cause: unknown) {
    super("D1 failed", { cause });
    this.reason = String(cause);
  }
}

export function isStorageError(error: unknown): boolean {
  return error instanceof StorageError || error instanceof DrizzleQueryError;
}

/**
 * Several queries in one round trip and one snapshot. D1 returns batched rows as objects,
 * so a join must not select two columns of the same name.
 */
export async function read<Queries extends readonly [BatchItem<"sqlite">, ...BatchItem<"sqlite">[]]>(
  ctx: Context,
  ...queries: Queries
): Promise<BatchResponse<Queries>> {
  try {
    return await ctx.db.batch(queries);
  } catch (cause) {
    throw new StorageError(cause);
  }
}

const dialect = new SQLiteAsyncDialect();

/** Runs the steps as one transaction, and throws the error of the first guard that does not hold. */
export async function write(ctx: Context, steps: Step[]): Promise<D1Result[]> {
  const present = steps.filter((step) => !!step);
  const queries = present.map((step, index) =>
    dialect.sqlToQuery(step instanceof Guard ? failUnless(step.condition, index) : step.getSQL()),
  );
  try {
    return await ctx.env.DB.batch(
      queries.map((query) => ctx.env.DB.prepare(query.sql).bind(...query.params)),
    );
  } catch (cause) {
    const unmet = present[Number(/unmet_guard_(\d+)/.exec(String(cause))?.[1])];
    throw unmet instanceof Guard ? unmet.error() : new StorageError(cause);
  }
}

// D1 rolls a batch back only on an error, and SQLite has RAISE only inside triggers.
// A malformed JSON path is an error that quotes the path, which tells the guards apart.
function failUnless(condition: SQLWrapper, index: number): SQL {
  return sql`select json_extract('{}', case when ${condition} then '$' else ${`unmet_guard_${index}`} end)`;
}
