import { appendFileSync, writeFileSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";

// A file that was cut between two statements is still valid SQL. D1's own exports have neither line.
export const FIRST_LINE: string = "-- Gatehouse backup";
export const LAST_LINE: string = "-- End of backup";

/** Loading rows starts a counter for each AUTOINCREMENT table. The saved one comes later, and is the one to keep. */
export const KEEP_SAVED_COUNTERS: string =
  "DELETE FROM sqlite_sequence WHERE rowid NOT IN (SELECT max(rowid) FROM sqlite_sequence GROUP BY name);\n";

/** Ends a definition with the only ";\n" in it, so that a dump can be split there though it has triggers. */
export function terminated(definition: string): string {
  const parts = /--.*|\/\*[\s\S]*?\*\/|"[^"]*"|`[^`]*`|'(?:[^']|'')*'/g;
  const withoutBreaksInText = definition.replace(parts, (part) =>
    part.startsWith("'") && part.includes(";\n")
      ? `(${part.replaceAll(";\n", ";' || char(10) || '")})`
      : part,
  );
  return `${withoutBreaksInText.replaceAll(";\n", "; \n")};\n`;
}

/** Writes a SQLite file out as SQL, from one snapshot, while others may be writing to it. */
export function dumpDatabase(source: string, output: string): void {
  const db = new DatabaseSync(source, { readOnly: true, timeout: 10_000 });
  try {
    db.exec("begin");
    const objects = db
      .prepare(
        "select type, name, sql from sqlite_master where sql is not null and name not glob '_cf_*' and name not glob 'sqlite_*'",
      )
      .all();
    const definitions = (type: string) =>
      objects.flatMap((object) => (object.type === type ? terminated(String(object.sql)) : [])).join("");
    // Every table comes before any row, so that each foreign key has its parent table.
    writeFileSync(output, `${FIRST_LINE}\nPRAGMA defer_foreign_keys=TRUE;\n${definitions("table")}`, {
      mode: 0o600,
      flag: "wx",
    });
    const tables = objects.flatMap((object) => (object.type === "table" ? String(object.name) : []));
    for (const name of [...tables, "sqlite_sequence"]) {
      const columns = db.prepare("select name from pragma_table_info(?)").all(name);
      const values = columns.map((column) => `quote("${column.name}")`).join(" || ',' || ");
      let lines = "";
      for (const { row } of db.prepare(`select ${values} as row from "${name}"`).iterate()) {
        lines += `INSERT INTO "${name}" VALUES(${row});\n`;
        if (lines.length < 1_000_000) continue;
        appendFileSync(output, lines);
        lines = "";
      }
      appendFileSync(output, lines);
    }
    // Triggers come after the rows, or loading would count each row again.
    const rest = ["index", "view", "trigger"].map(definitions).join("");
    appendFileSync(output, `${KEEP_SAVED_COUNTERS}${rest}${LAST_LINE}\n`);
  } finally {
    db.close();
  }
}

/** Makes a new SQLite file from a dump. Throws unless it is a whole Gatehouse database. */
export function loadDump(sql: string, path: string): void {
  const db = new DatabaseSync(path, { enableForeignKeyConstraints: false });
  try {
    db.exec(`begin;\n${sql}\n;commit;`);
    const count = (query: string) => db.prepare(query).all().length;
    const isWhole =
      count("select 1 from d1_migrations") > 0 &&
      sql.startsWith(FIRST_LINE) === sql.trimEnd().endsWith(LAST_LINE);
    if (!isWhole || count("pragma foreign_key_check") > 0) throw new Error("it is incomplete");
  } finally {
    db.close();
  }
}
