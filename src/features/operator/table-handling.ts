// The form of an entry in tables.ts.

import type { SQL } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import type { organizations } from "../../db/schema.ts";
import type { TenantTable } from "../../db/sql.ts";
import type { Scoped } from "../../runtime/context.ts";

type ColumnOf<Table extends SQLiteTable> = keyof Table["$inferSelect"] & string;

export interface Handling<Table extends SQLiteTable = SQLiteTable> {
  /**
   * When its rows go, once their organization is deleted. Empty where they belong to none.
   * - `at once`: in the batch that deletes the organization.
   * - `by retention`: a log has no bound, so `expire` takes it in batches.
   * - `last`: when the logs are gone. A row that is written in the background may have arrived since.
   */
  erase: ("at once" | "by retention" | "last")[];
  export: Export<Table> | "nothing";
  reseal: Sealed<Table>[];
  expire: Lapse<Table> | Retention | { beyondNewest: number } | "never";
}

/** The combinations that leave nothing of a deleted organization behind. */
export type SoundHandling<Table extends SQLiteTable> = Handling<Table> &
  (Table extends typeof organizations
    ? { erase: ["last"] }
    : Table extends TenantTable
      ? { erase: ["at once"] | ["at once", "last"] } | { erase: ["by retention"]; expire: Retention }
      : { erase: []; export: "nothing"; reseal: [] });

export interface Export<Table extends SQLiteTable = SQLiteTable> {
  /** A column that is not named here stays out. */
  columns: ColumnOf<Table>[];
  /** The columns that order an organization's rows by an index. */
  order: ColumnOf<Table>[];
  /** How many rows fit in memory at once. */
  pageSize: number;
  /** Fields that are not exported as they are stored. */
  derive?(ctx: Scoped, row: Table["$inferSelect"]): object | Promise<object>;
}

export interface Sealed<Table extends SQLiteTable = SQLiteTable> {
  column: ColumnOf<Table>;
  /** The column that names the row. The value is bound to that name, unless `owner` makes another of it. */
  name: ColumnOf<Table>;
  owner?(name: string, organizationId: string): string;
  /** Narrows the search in a table where few rows hold a value. */
  among?: SQL;
}

/** Rows go when the time in a column is `keep` milliseconds past. */
interface Lapse<Table extends SQLiteTable> {
  after: ColumnOf<Table>;
  keep?: number;
}

/** Rows go as their organization's retention settings say. */
interface Retention {
  purge(old: OldRows): SQL[];
}

/** Selects a batch of rows, called `old`, by a condition on their organization's `cutoff`. See retention.ts. */
export type OldRows = (table: string, columns: string, condition: string) => SQL;
