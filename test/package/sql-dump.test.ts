import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { expect, onTestFinished, test } from "vitest";
import { dumpDatabase, loadDump } from "../../src/cli/sql-dump.ts";
import { emptyFolder } from "./shell.ts";

function open(path) {
  const db = new DatabaseSync(path);
  onTestFinished(() => db.close());
  return db;
}

function contentsOf(db) {
  const objects = db.prepare("select type, name from sqlite_master order by name").all();
  return objects.map(({ type, name }) => [
    name,
    type === "table" && db.prepare(`select * from "${name}"`).all(),
  ]);
}

test("a dump keeps triggers and counters, fires no trigger as it loads, and splits at each line's last semicolon", () => {
  const folder = emptyFolder();
  const [path, file, restored] = ["source", "dump.sql", "restored"].map((name) => join(folder, name));
  const source = open(path);
  source.exec(
    readFileSync("test/fixtures/release-0.1.sql", "utf8").replace(/^/, "begin;\n").concat("commit;"),
  );
  const applied = source
    .prepare("select name from d1_migrations")
    .all()
    .map(({ name }) => name);
  for (const name of readdirSync("drizzle").sort()) {
    if (name.endsWith(".sql") && !applied.includes(name))
      source.exec(readFileSync(join("drizzle", name), "utf8"));
  }
  source.exec(`
    create table notes (text);
    create table changes (id integer primary key autoincrement, text);
    create trigger noted after insert on notes begin
      -- it's one of two;
      insert into changes (text) values (new.text);
      insert into changes (text) values ('a;
b');
    end;
    insert into notes values ('first');
    delete from changes where id = 2;`);
  dumpDatabase(path, file);

  const dump = readFileSync(file, "utf8");
  loadDump(dump, restored);
  const piecemeal = open(":memory:");
  piecemeal.exec("begin");
  for (const statement of dump.split(";\n").slice(0, -1)) piecemeal.prepare(statement).run();
  piecemeal.exec("commit");

  const copies = [open(restored), piecemeal];
  for (const db of [source, ...copies]) db.exec("insert into notes values ('second'); delete from attempts");
  for (const copy of copies) expect(contentsOf(copy)).toEqual(contentsOf(source));
});
