// A D1 database as Cloudflare's REST API shows it, for the stand-in.
import { DatabaseSync } from "node:sqlite";
import { unstable_splitSqlQuery as split } from "wrangler";

export function remoteD1() {
  const db = new DatabaseSync(":memory:", { enableForeignKeyConstraints: true });
  const all = (sql) => db.prepare(sql).all();

  /** One transaction, in which foreign keys cannot be turned off. */
  function run(statements) {
    db.exec("begin");
    try {
      const results = statements.map((statement) => {
        if (Buffer.byteLength(statement) > 100_000) throw new Error("statement too long");
        return { success: true, results: all(statement), meta: { duration: 1 } };
      });
      db.exec("commit");
      return results;
    } catch ({ message }) {
      db.exec("rollback");
      throw Object.assign(new Error(`${message}: SQLITE_ERROR`), { code: 7500 });
    }
  }

  function rowsOf(table) {
    const values = all(`pragma table_info("${table}")`).map(({ name }) => `quote("${name}")`);
    return all(`select ${values.join(" || ',' || ")} as row from "${table}"`).map(
      ({ row }) => `INSERT INTO "${table}" VALUES(${row})`,
    );
  }

  return {
    all,
    import: (sql) => run(split(sql)),
    /** D1 has a splitter of its own for queries, which is reported to cut a trigger at the first semicolon. */
    query: (sql, { cutsTriggers }) =>
      run(split(sql).flatMap((one) => (cutsTriggers && /CREATE TRIGGER/i.test(one) ? one.split(";") : one))),
    /** Each table with its rows, the counters, and then the indexes and triggers. */
    export({ no_data, no_schema }) {
      const objects = all(
        "select * from sqlite_master where sql is not null order by type <> 'table', type, name = 'sqlite_sequence', rowid",
      );
      const statements = objects.flatMap(({ type, name, sql }) => [
        ...(no_schema ? [] : [name === "sqlite_sequence" ? "DELETE FROM sqlite_sequence" : sql]),
        ...(no_data || type !== "table" ? [] : rowsOf(name)),
      ]);
      return ["PRAGMA defer_foreign_keys=TRUE", ...statements].map((statement) => `${statement};\n`).join("");
    },
  };
}
