import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { TOTP } from "otpauth";
import { expect, test } from "vitest";
import { emptyFolder, GATEHOUSE, shellIn } from "./shell.ts";

function project() {
  const folder = emptyFolder();
  const shell = shellIn(folder);
  return {
    folder,
    shell,
    dev: () => shell.serve(...GATEHOUSE, "dev"),
    ok: (...args) => shell.ok(...GATEHOUSE, ...args),
    run: (...args) => shell.run(...GATEHOUSE, ...args),
  };
}

async function furnish({ api }) {
  const { secret, enrollment_id } = await api.call("POST /api/user/mfa/enable");
  const { backup_codes } = await api.call("POST /api/user/mfa/verify", {
    body: { enrollment_id, code: new TOTP({ secret }).generate() },
  });
  await api.call("POST /api/notifications/channels", {
    body: { type: "email", name: "It's\u00a0ours; 🚀", config: { recipients: ["a@example.com"] } },
  });
  await api.call("PUT /api/notifications/slack-workspaces/{workspace}", {
    params: { workspace: "acme" },
    body: { bot_token: "xoxb-token" },
  });
  return backup_codes;
}

async function expectSealedValuesToOpen({ api, credentials: { email, password } }, code) {
  expect(await api.call("GET /api/notifications/channels")).toMatchObject([
    { name: "It's\u00a0ours; 🚀", config: { recipients: ["a@example.com"] } },
  ]);
  expect((await api.call("POST /api/auth/login", { body: { email, password, code } })).token).toBeTruthy();
}

test("dev prints a curl that works, keeps its state private, and has the same demo after a restart", async () => {
  const { folder, shell, dev } = project();
  const first = await dev();
  expect(Object.keys(first.credentials).sort()).toEqual([
    "api_key",
    "email",
    "lifecycle_secret",
    "operator_token",
    "password",
    "service_token",
    "url",
  ]);
  expect(await shell.ok("sh", "-c", /curl .*/.exec(first.job.output)[0])).toContain(first.credentials.email);
  expect(statSync(join(folder, ".gatehouse/secrets.json")).mode & 0o077).toBe(0);
  const taken = await shellIn(folder, { PORT: new URL(first.credentials.url).port }).run(...GATEHOUSE, "dev");
  expect(taken).toEqual({ status: 1, output: expect.stringContaining("is not free") });
  await first.stop();

  const second = await dev();
  expect({ ...second.credentials, url: "" }).toEqual({ ...first.credentials, url: "" });
  expect((await second.api.call("GET /api/tier")).tier).toBe("enterprise");
});

test("the operator creates an organization, sets its plan and breaks glass", async () => {
  const { dev, ok, run } = project();
  expect((await run("set-plan", "acme", "team")).output).toContain("Nothing has run here yet");
  const { api, job, credentials } = await dev();
  expect(
    await ok("create-org", "--name", "Acme", "--slug", "acme", "--plan", "free", "--email", "a@example.com"),
  ).toMatch(/plnx_live_\w{42}/);
  await expect.poll(() => job.output).toContain("Subject: Join Acme on Gatehouse");
  expect(await ok("set-plan", "acme", "team", "--billing-period", "monthly")).toContain(
    "acme is on the team plan, billed monthly",
  );
  expect(await run("set-plan", "acme", "gold")).toEqual({
    status: 1,
    output: "plan: Use one of: free, team, enterprise.\n",
  });
  expect((await run("create-org", "--nmae", "x")).output).toMatch(/^Unknown option '--nmae'\nUsage: /);

  await api.call("POST /api/settings/ip-whitelist/toggle", { body: { enabled: true, force: true } });
  await expect(api.call("GET /api/tier")).rejects.toMatchObject({ code: "ip_not_allowed" });
  await ok("break-glass", credentials.email.split("@")[0], "--allowlist", "--reason", "Locked out");
  expect((await api.call("GET /api/audit-logs")).data[0].changes.reason.after).toBe("Locked out");
});

test("after rotate-key, every sealed value opens without the old key", async () => {
  const { folder, dev, ok } = project();
  const before = await dev();
  const codes = await furnish(before);
  expect(await ok("rotate-key")).toMatch(/Added SEALING_KEY_2.*Resealed [34] values/s);
  await expectSealedValuesToOpen(before, codes[0]);
  await before.stop();

  const path = join(folder, ".gatehouse/secrets.json");
  writeFileSync(
    path,
    JSON.stringify({ ...JSON.parse(readFileSync(path, "utf8")), SEALING_KEY_1: undefined }),
  );
  await expectSealedValuesToOpen(await dev(), codes[1]);
  expect(await ok("rotate-key")).toMatch(/Added SEALING_KEY_3.*Resealed 3 values/s);
});

test("a backup taken while running restores whole, and a cut one changes nothing", async () => {
  const { folder, dev, ok, run } = project();
  const before = await dev();
  const codes = await furnish(before);
  await ok("backup", "backup.sql");
  expect((await run("backup", "backup.sql")).output).toContain("exists already");
  const [key] = await before.api.call("GET /api/user/api-keys");
  await before.api.call("DELETE /api/user/api-keys/{id}", { params: key });
  expect((await run("restore", "backup.sql")).output).toContain("Stop the local run");
  await before.stop();

  const dump = readFileSync(join(folder, "backup.sql"), "utf8");
  for (const length of [dump.length / 2, dump.indexOf("CREATE INDEX"), dump.lastIndexOf("CREATE "), 0]) {
    writeFileSync(join(folder, "cut.sql"), dump.slice(0, length));
    expect(await run("restore", "cut.sql")).toEqual({
      status: 1,
      output: expect.stringContaining("Nothing was changed"),
    });
  }
  await ok("restore", "backup.sql");
  await expectSealedValuesToOpen(await dev(), codes[0]);

  // On another machine, with only the backup and the secrets.
  const other = project();
  await other.ok("restore", join(folder, "backup.sql"));
  for (const name of ["secrets.json", "credentials.json"]) {
    writeFileSync(join(other.folder, ".gatehouse", name), readFileSync(join(folder, ".gatehouse", name)));
  }
  await expectSealedValuesToOpen(await other.dev(), codes[0]);
});

test.each([
  ['{"roles": {"analyst": {"scopes": ["reports:read"]}}}', "the role analyst has the scope reports:read"],
  ['{"product": "Acme"}', 'Unrecognized key: "product"'],
  ['{"scopes": {"Reports": "x"}}', "scopes.Reports"],
  ['{"plans": {},}', "not valid JSON"],
])("the configuration %s is refused with the mend", async (config, mend) => {
  const { folder, run } = project();
  writeFileSync(join(folder, "gatehouse.config.json"), config);
  expect(await run("dev")).toEqual({ status: 1, output: expect.stringContaining(mend) });
});
