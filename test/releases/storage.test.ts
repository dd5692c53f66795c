// Data stored by a released build opens whole in this one. Each fixture is a release's database, and is never rewritten.
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { generateSQLiteDrizzleJson, generateSQLiteMigration } from "drizzle-kit/api";
import { Webhook } from "standardwebhooks";
import { describe, expect, onTestFinished, test } from "vitest";
import { migrate } from "../../src/cli/runtime.ts";
import * as schema from "../../src/db/schema.ts";
import { AWAY, MINUTE, PASSWORD, startGate } from "../support/gate.ts";
import { startReceiver } from "../support/receiver.ts";

const fixtures = readdirSync("test/fixtures").flatMap((file) => /^(.*)\.sql$/.exec(file)?.[1] ?? []);
const migrations = readdirSync("drizzle")
  .filter((file) => file.endsWith(".sql"))
  .sort();

describe.each(fixtures)("the database of %s", async (name) => {
  const known = JSON.parse(readFileSync(`test/fixtures/${name}.json`, "utf8"));
  const statements = readFileSync(`test/fixtures/${name}.sql`, "utf8").split(";\n").slice(0, -1);
  const gate = await startGate({
    vars: { SEALING_KEY_1: known.SEALING_KEY_1 },
    async prepare(runtime) {
      const db = await runtime.getD1Database("DB", "api");
      await db.batch(statements.map((statement) => db.prepare(statement)));
      await migrate(runtime);
    },
  });
  await gate.advance(known.written_at + MINUTE - gate.now());
  const key = gate.as(known.api_key);

  test("keeps every row through the migrations", async () => {
    for (const [table, rows] of Object.entries(await gate.dump())) {
      if (!statements.some((statement) => statement.startsWith(`CREATE TABLE \`${table}\``))) continue;
      expect(rows.length, table).toBe(
        statements.filter((statement) => statement.startsWith(`INSERT INTO "${table}"`)).length,
      );
    }
  });

  test("has a key, a sign-in, an allowlist and a preference that work", async () => {
    expect(await key.ok("GET /api/user-preferences")).toEqual({ theme: { dark: true } });
    expect(
      (await gate.as(known.session).ok("GET /api/user/profile", undefined, { ip: "2001:db8::1" })).email,
    ).toBe(known.email);
    expect((await key.get("/api/tier", { ip: AWAY })).code).toBe("ip_not_allowed");
  });

  test("has a password, a TOTP secret and backup codes that sign in", async () => {
    for (const code of [gate.totp(known.totp), known.backup_code]) {
      expect(
        (await gate.anyone.post("/api/auth/login", { email: known.email, password: known.password, code }))
          .status,
      ).toBe(200);
    }
  });

  test("has a sealed channel, a pending delivery and a pending invitation that arrive", async () => {
    const receiver = await startReceiver();
    onTestFinished(receiver.close);
    const [channel] = await key.ok("GET /api/notifications/channels");
    await gate.everywhere("set", { moved: { [channel.config.url]: receiver.url } });
    await gate.cron();
    await expect.poll(() => receiver.requests.length).toBe(1);
    const [{ headers, body, json }] = receiver.requests;
    const signature = new Webhook(known.signing_secret).sign(
      known.delivery_id,
      new Date(headers["webhook-timestamp"] * 1000),
      body,
    );
    expect([json.title, headers["x-key"], headers["webhook-signature"]]).toEqual([
      "Still on its way",
      "sealed-header",
      signature,
    ]);

    const token = await gate.mailedToken("invitee@example.com", "invite");
    expect(
      (await gate.anyone.post("/api/auth/invitation/accept", { token, password: PASSWORD })).status,
    ).toBe(201);
  });

  test("loses no child row when a migration rebuilds a parent table", async () => {
    const directory = mkdtempSync(join(tmpdir(), "gatehouse-migrations-"));
    onTestFinished(() => rmSync(directory, { recursive: true }));
    cpSync("drizzle", directory, { recursive: true });
    const definitions = await gate.sql(
      "select sql from sqlite_master where tbl_name = 'users' and sql is not null order by type = 'table' desc",
    );
    const [table, ...indexesAndTriggers] = definitions.map(({ sql }) => sql);
    // As drizzle-kit writes it, with the two pragmas replaced as docs/development.md says.
    const rebuild = [
      "PRAGMA defer_foreign_keys=ON",
      table.replace(/users/, "__new_users"),
      "INSERT INTO __new_users SELECT * FROM users",
      "DROP TABLE users",
      "ALTER TABLE __new_users RENAME TO users",
      "PRAGMA defer_foreign_keys=OFF",
      ...indexesAndTriggers,
    ];
    writeFileSync(join(directory, "9999_rebuild.sql"), rebuild.join(";--> statement-breakpoint\n"));
    const before = await gate.snapshot();
    await migrate(gate.runtime, directory);
    expect(await gate.snapshot()).toEqual(before);
    expect(await gate.sql("select name from d1_migrations where name like '9999%'")).toHaveLength(1);
  });
});

function shapeOf(statements) {
  const db = new DatabaseSync(":memory:");
  for (const statement of statements) db.exec(statement);
  const about = (pragma, columns) =>
    db
      .prepare(
        `select t.name as of, ${columns} from sqlite_master t, pragma_${pragma}(t.name) p where t.type = 'table' order by 1, 2`,
      )
      .all();
  return {
    columns: about("table_info", 'p.name, p.type, p."notnull", p.dflt_value, p.pk'),
    keys: about("foreign_key_list", 'p."from", p."table", p.on_delete'),
    indexes: db
      .prepare("select name, sql from sqlite_master where type = 'index' and sql is not null order by name")
      .all(),
  };
}

test("the migrations give the schema (npm run migration writes the next one), and nothing cascades", async () => {
  const fromSchema = await generateSQLiteMigration(
    await generateSQLiteDrizzleJson({}),
    await generateSQLiteDrizzleJson(schema),
  );
  const migrated = shapeOf(migrations.map((file) => readFileSync(`drizzle/${file}`, "utf8")));
  expect(migrated).toEqual(shapeOf(fromSchema));
  expect(new Set(migrated.keys.map(({ on_delete }) => on_delete))).toEqual(new Set(["NO ACTION"]));
});
