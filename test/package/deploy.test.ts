// The real Wrangler, against a stand-in for Cloudflare's API on loopback.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startCloudflare } from "./cloudflare.ts";
import { emptyFolder, GATEHOUSE, shellIn } from "./shell.ts";

const environments = {
  production: {
    public_url: "https://accounts.example.com",
    mail_from: "accounts@example.com",
    jurisdiction: "eu",
  },
  staging: {
    public_url: "https://gatehouse-staging.acme.workers.dev",
    mail_from: "staging@example.com",
    vars: { ACCESS_LEASE_SECONDS: 0 },
  },
};

async function project() {
  const folder = emptyFolder();
  const cloudflare = await startCloudflare();
  onTestFinished(cloudflare.close);
  const configure = (changes) =>
    writeFileSync(
      join(folder, "gatehouse.config.json"),
      JSON.stringify({ environments: { ...environments, ...changes } }),
    );
  configure();
  const shell = shellIn(folder, cloudflare.variables);
  return {
    ...cloudflare,
    folder,
    shell,
    configure,
    ok: (...args) => shell.ok(...GATEHOUSE, ...args),
    run: (...args) => shell.run(...GATEHOUSE, ...args),
  };
}

test("a dry run needs no account and no configuration, and a real one says what to configure", async () => {
  const shell = shellIn(emptyFolder());
  expect(await shell.ok(...GATEHOUSE, "deploy", "--dry-run", "--env", "staging")).toContain(
    "env.DB (gatehouse-staging)",
  );
  expect(await shell.run(...GATEHOUSE, "deploy")).toEqual({
    status: 1,
    output: expect.stringContaining("has no production environment"),
  });
});

test("deploy sets up both Workers on shared resources, and a second run, from any machine, changes nothing", async () => {
  const { account, tables, folder, ok, run, configure } = await project();
  const output = await ok("deploy");
  const { gatehouse: api, "gatehouse-consumer": consumer } = account.workers;
  const [database] = account.databases;
  expect([database.jurisdiction, api.bindings.DATA_REGION.text]).toEqual(["eu", "eu"]);
  expect([
    api.bindings.DB.database_id,
    consumer.bindings.DB.database_id,
    api.bindings.CACHE.namespace_id,
  ]).toEqual([database.uuid, database.uuid, account.namespaces[0].id]);
  expect(tables(database.uuid)).toContain("audit_logs");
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
    { gatehouse: "accounts.example.com" },
    [{ cron: "* * * * *" }],
  ]);
  expect(consumer.compatibility_flags).toContain("global_fetch_strictly_public");
  expect(api.bindings.ALLOW_LOOPBACK_TARGETS).toBeUndefined();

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
  const { account, ok, run } = await project();
  account.failOn = "PUT /workers/scripts/gatehouse";
  expect((await run("deploy")).status).toBe(1);
  account.failOn = undefined;
  await ok("deploy");
  expect(account.workers.gatehouse.secrets).toMatchObject(account.workers["gatehouse-consumer"].secrets);

  const before = structuredClone(account.workers);
  account.failOn = "GET /workers/scripts/gatehouse/secrets";
  expect((await run("deploy")).output).toContain("wrangler secret list --name gatehouse failed");
  expect(account.workers).toEqual(before);
});

test("a sealing key is added to both Workers, a backup is exported, and a restore needs a yes", async () => {
  const { account, folder, shell, ok, run } = await project();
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

  expect((await run("backup", "backup.sql", "--env", "production")).output).toContain(
    "is down for that time",
  );
  await ok("backup", "backup.sql", "--env", "production", "--yes");
  expect(readFileSync(join(folder, "backup.sql"), "utf8")).toBe("-- schema\n-- rows\n");

  const time = new Date(Date.now() - 60_000).toISOString();
  expect((await run("restore", time, "--env", "production")).output).toContain("--yes");
  expect(await ok("restore", time, "--env", "production", "--yes")).toContain("undo");
  expect(account.restored).toEqual([time]);
});
