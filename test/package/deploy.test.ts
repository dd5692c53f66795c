import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { expect, test } from "vitest";
import { environments, NO_CREDENTIALS, project } from "./deployment.ts";
import { remoteD1 } from "./remote-d1.ts";
import { refusal } from "./shell.ts";

const migrations = readdirSync("drizzle")
  .filter((file) => file.endsWith(".sql"))
  .sort();
const SCHEMA =
  "select name, replace(sql, ' ', '') as sql from sqlite_master where tbl_name not in ('d1_migrations', 'sqlite_sequence') order by name";

function expectMigrated(database) {
  const whole = new DatabaseSync(":memory:");
  for (const file of migrations) whole.exec(readFileSync(join("drizzle", file), "utf8"));
  expect(database.all(SCHEMA)).toEqual(whole.prepare(SCHEMA).all());
  expect(database.all("select name from d1_migrations order by id").map(({ name }) => name)).toEqual(
    migrations,
  );
}

test("a dry run needs no account and no configuration, and a real one says what to configure", async () => {
  const { folder, calls, ok, run } = await project({ ...NO_CREDENTIALS, KEY_PREFIX: "rpt_" });
  rmSync(join(folder, "gatehouse.config.json"));
  const output = await ok("deploy", "--dry-run", "--env", "staging");
  expect(output).toContain("env.DB (gatehouse-staging)");
  expect(output).toContain("has no staging environment, so this uses an example");
  expect(output).toContain("Ignoring KEY_PREFIX from the shell");
  expect(await run("deploy")).toEqual(refusal("has no production environment"));
  expect(calls).toEqual([]);
});

test("each tier of rate_limits gets a limiter of its own", async () => {
  const { configure, ok } = await project(NO_CREDENTIALS);
  configure({}, { rate_limits: { "per-minute": { limit: 600 }, burst: { limit: 10, period: 10 } } });
  const output = await ok("deploy", "--dry-run");
  expect(output).toContain("env.RATE_LIMIT_PER_MINUTE (600 requests/60s)");
  expect(output).toContain("env.RATE_LIMIT_BURST (10 requests/10s)");
});

test("a bad variable stops a deploy and its dry run before Cloudflare is called", async () => {
  const { calls, configure, run } = await project();
  configure({}, { vars: { KEY_PREFIX: "Rpt-" } });
  expect(await run("deploy", "--dry-run")).toEqual(refusal("vars.KEY_PREFIX"));
  configure({ production: { ...environments.production, vars: { KEY_PREFX: "rpt_" } } });
  expect(await run("deploy")).toEqual(refusal("Did you mean KEY_PREFIX?"));
  expect(calls).toEqual([]);
});

test("Cloudflare's own CI renames no Worker, and no migration is imported where D1 takes triggers", async () => {
  const { account, behaviour, calls, database, ok } = await project({
    WRANGLER_CI_OVERRIDE_NAME: "shop",
    WRANGLER_CI_MATCH_TAG: "shop",
  });
  behaviour.cutsTriggers = false;
  await ok("deploy");
  expect(Object.keys(account.workers)).toEqual(["gatehouse-consumer", "gatehouse"]);
  expectMigrated(database("gatehouse"));
  expect(calls.join()).not.toContain("/import");
});

test("deploy sets up both Workers on shared resources, and a second run, from any machine, changes nothing", async () => {
  const { account, database: d1, folder, ok, run, configure } = await project();
  const output = await ok("deploy");
  const { gatehouse: api, "gatehouse-consumer": consumer } = account.workers;
  const [database] = account.databases;
  expect([database.jurisdiction, api.bindings.DATA_REGION.text]).toEqual(["eu", "eu"]);
  expect([
    api.bindings.DB.database_id,
    consumer.bindings.DB.database_id,
    api.bindings.CACHE.namespace_id,
  ]).toEqual([database.uuid, database.uuid, account.namespaces[0].id]);
  expectMigrated(d1("gatehouse"));
  expect(
    account.queues.map(({ queue_name, consumers }) => [
      queue_name,
      consumers[0].script,
      consumers[0].dead_letter_queue,
    ]),
  ).toEqual([
    ["gatehouse-deliveries", "gatehouse-consumer", "gatehouse-deliveries-dlq"],
    ["gatehouse-deliveries-dlq", "gatehouse-consumer", undefined],
  ]);
  expect([account.domains, account.schedules.gatehouse]).toEqual([
    { "accounts.example.com": "gatehouse" },
    [{ cron: "* * * * *" }],
  ]);
  expect(consumer.compatibility_flags).toContain("global_fetch_strictly_public");
  expect(api.bindings.ALLOW_LOOPBACK_TARGETS).toBeUndefined();
  for (const { observability } of [api, consumer]) expect.soft(observability.redact_query_string).toBe(true);
  expect.soft(account.queues[0].consumers[0].settings.max_concurrency).toBe(8);
  for (const item of ["email preview", "Browser Integrity Check", "workers.dev", "outside eu", "20,000"])
    expect.soft(output).toContain(item);

  expect(api.secrets).toEqual(
    JSON.parse(readFileSync(join(folder, ".gatehouse/production.secrets.json"), "utf8")),
  );
  expect(consumer.secrets).toEqual({ SEALING_KEY_1: api.secrets.SEALING_KEY_1 });
  for (const secret of Object.values(api.secrets)) expect(output).not.toContain(secret);

  const before = structuredClone(account);
  rmSync(join(folder, ".gatehouse"), { recursive: true });
  expect(await ok("deploy")).not.toMatch(/: created|new secrets/);
  expect(account).toEqual(before);

  await ok("deploy", "--env", "staging");
  const staging = account.workers["gatehouse-staging"];
  expect([account.databases.length, account.namespaces.length, account.queues.length]).toEqual([2, 2, 4]);
  expect(staging.bindings).toMatchObject({
    ACCESS_LEASE_SECONDS: { text: "0" },
    DELIVERIES: { queue_name: "gatehouse-staging-deliveries" },
  });
  expect(staging.bindings.LIMITER.namespace_id).not.toBe(api.bindings.LIMITER.namespace_id);
  expect(staging.secrets.OPERATOR_TOKEN).not.toBe(api.secrets.OPERATOR_TOKEN);

  configure({ production: { ...environments.production, jurisdiction: "us" } });
  expect((await run("deploy")).output).toContain("has eu, not us");
});

test("a deploy that was cut short is finished with the same key, and a failed listing replaces no secret", async () => {
  const { account, behaviour, ok, provision, run } = await project();
  // Its own resources are beyond the first page of each list.
  for (let n = 0; n < 100; n++) {
    account.databases.push({ uuid: `other-${n}`, name: `other-${n}` });
    account.namespaces.push({ id: `other-${n}`, title: `another-${n}` });
  }
  provision();
  behaviour.failOn = "PUT /workers/scripts/gatehouse";
  expect((await run("deploy")).status).toBe(1);
  behaviour.failOn = undefined;
  await ok("deploy");
  expect(account.workers.gatehouse.secrets).toMatchObject(account.workers["gatehouse-consumer"].secrets);

  const before = structuredClone(account.workers);
  behaviour.failOn = "GET /workers/scripts/gatehouse/secrets";
  expect((await run("deploy")).output).toContain("/scripts/gatehouse/secrets: Authentication error");
  expect(account.workers).toEqual(before);
});

test("a sealing key is added to both Workers, and a restore needs a yes", async () => {
  const { account, shell, ok, provision, run } = await project();
  provision();
  await ok("deploy");
  // Only this half of rotate-key, since the other would call the deployment's public address.
  const source = (name) => JSON.stringify(resolve(`src/cli/${name}.ts`));
  await shell.ok(
    process.execPath,
    "-e",
    `require(${source("secrets")}).addSealingKey(require(${source("target")}).targetFor("production"))`,
  );
  const { secrets } = account.workers["gatehouse-consumer"];
  expect(Object.keys(secrets)).toEqual(["SEALING_KEY_1", "SEALING_KEY_2"]);
  expect(account.workers.gatehouse.secrets).toMatchObject(secrets);

  const time = new Date(Date.now() - 60_000).toISOString();
  expect((await run("restore", time, "--env", "production")).output).toContain("--yes");
  expect(await ok("restore", time, "--env", "production", "--yes")).toContain("undo");
  expect(account.restored).toEqual([time]);
});

test("a deployment's backup loads whole with its triggers, which count no row again", async () => {
  const { database, folder, ok, provision, run } = await project();
  provision();
  const source = database("gatehouse");
  source.import(`
    create table notes (text);
    create table changes (id integer primary key autoincrement, text);
    create trigger noted after insert on notes begin
      insert into changes (text) values (new.text);
    end;
    insert into notes values ('kept'), ('CREATE TRIGGER; purged');
    delete from changes where id = 2;`);
  expect(await run("backup", "backup.sql", "--env", "production")).toEqual(refusal("is down for that time"));
  await ok("backup", "backup.sql", "--env", "production", "--yes");

  const dump = readFileSync(join(folder, "backup.sql"), "utf8");
  const copy = remoteD1();
  copy.import(dump);
  for (const query of [SCHEMA, "select * from changes", "select * from sqlite_sequence order by name"])
    expect(copy.all(query)).toEqual(source.all(query));

  writeFileSync(join(folder, "cut.sql"), dump.slice(0, dump.lastIndexOf("CREATE TRIGGER")));
  expect(await run("restore", "cut.sql")).toEqual(refusal("Nothing was changed"));
  await ok("restore", "backup.sql");
});
