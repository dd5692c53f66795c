import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LOGIN_TOKEN } from "./cloudflare.ts";
import { environments, NO_CREDENTIALS, project } from "./deployment.ts";
import { refusal } from "./shell.ts";

const HOST = "accounts.example.com";

async function expectRefusedUnchanged({ account, run }, text, ...flags) {
  const before = structuredClone(account);
  expect(await run("deploy", ...flags)).toEqual(refusal(text));
  expect(account).toEqual(before);
}

test("a hostname in use is refused before anything changes, and taken with the flag", async () => {
  const deployment = await project();
  const { account, behaviour, configure, ok, provision } = deployment;
  account.domains[HOST] = "shop";
  await expectRefusedUnchanged(deployment, "the Worker shop");
  account.domains = {};
  account.dns = [{ name: HOST, type: "CNAME" }];
  await expectRefusedUnchanged(deployment, "--take-hostname");
  provision();
  await ok("deploy", "--take-hostname");
  expect([account.domains, account.dns]).toEqual([{ [HOST]: "gatehouse" }, []]);

  // The same holds for a deployment that moves.
  configure({ production: { ...environments.production, public_url: "https://example.com" } });
  account.dns = [{ name: "example.com", type: "A" }];
  await expectRefusedUnchanged(deployment, "a DNS record");
  account.dns = [];
  account.domains["example.com"] = "shop";
  await expectRefusedUnchanged(deployment, "the Worker shop");
  behaviour.failOn = "POST /workers/scripts/gatehouse/domains/changeset";
  await expectRefusedUnchanged(deployment, "Authentication error");
  behaviour.failOn = undefined;
  await ok("deploy", "--take-hostname");
  expect(account.domains).toEqual({ "example.com": "gatehouse" });
});

test("after wrangler login, with no token or account in the shell, a hostname in use is still safe", async () => {
  const deployment = await project(NO_CREDENTIALS);
  const { account, behaviour, calls, home, logIn, ok, run } = deployment;
  await expectRefusedUnchanged(deployment, "wrangler login");
  logIn();
  behaviour.accounts.push("1".repeat(32));
  await expectRefusedUnchanged(deployment, '"account_id"');
  behaviour.accounts.pop();
  account.domains[HOST] = "shop";
  await expectRefusedUnchanged(deployment, "the Worker shop");

  // A login cannot read DNS, so this shows only once the Worker exists.
  account.domains = {};
  account.dns = [{ name: HOST, type: "A" }];
  expect(await run("deploy")).toEqual(refusal("a DNS record"));
  expect([account.domains, account.dns.length]).toEqual([{}, 1]);

  const earlier = calls.length;
  // The token runs out after the upload, and Wrangler has the next.
  account.dns = [];
  behaviour.before["POST /workers/scripts/gatehouse/domains/changeset"] = () => {
    if (calls.findLastIndex((call) => call.endsWith("/schedules")) < earlier) return;
    behaviour.login = `${LOGIN_TOKEN}-renewed`;
    logIn(behaviour.login);
  };
  expect(await ok("deploy")).not.toContain(LOGIN_TOKEN);
  expect([account.domains, behaviour.login]).toEqual([{ [HOST]: "gatehouse" }, `${LOGIN_TOKEN}-renewed`]);
  const logs = globSync(".wrangler/logs/*", { cwd: home }).map((file) =>
    readFileSync(join(home, file), "utf8"),
  );
  expect(logs).not.toEqual([]);
  expect(logs.some((log) => log.includes(LOGIN_TOKEN))).toBe(false);
});

test("mail records are no conflict, and a record that appears at the last moment is kept", async () => {
  const { account, behaviour, provision, run } = await project();
  provision();
  account.dns = ["MX", "TXT"].map((type) => ({ name: HOST, type }));
  behaviour.before["PUT /workers/scripts/gatehouse/domains/records"] = () =>
    account.dns.push({ name: HOST, type: "CNAME", managed: true });
  expect(await run("deploy")).toEqual(refusal("Delete the record"));
  expect([account.domains, account.dns.length]).toEqual([{}, 3]);
});

test("an account without a workers.dev subdomain, or with another, is told the mend", async () => {
  const deployment = await project();
  const { account, behaviour, provision, run } = deployment;
  account.subdomain = "other";
  await expectRefusedUnchanged(deployment, "https://gatehouse-staging.other.workers.dev", "--env", "staging");
  account.subdomain = undefined;
  await expectRefusedUnchanged(deployment, "Open Workers & Pages");
  provision();
  // A narrow token cannot ask, and meets error 10063 at the upload.
  behaviour.failOn = "GET /workers/subdomain";
  expect(await run("deploy")).toEqual(refusal("Open Workers & Pages"));
});
