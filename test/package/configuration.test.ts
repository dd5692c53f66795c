import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadProject } from "../../src/cli/project.ts";
import { emptyFolder, GATEHOUSE, shellIn } from "./shell.ts";

function load(config) {
  const folder = emptyFolder();
  writeFileSync(
    join(folder, "gatehouse.config.json"),
    typeof config === "string" ? config : JSON.stringify(config),
  );
  return loadProject(folder);
}

const URL = "https://accounts.example.com";
const KEY = `${"A".repeat(43)}=`;
const production = (changes) => ({
  environments: { production: { public_url: URL, mail_from: "a@example.com", ...changes } },
});
const both = (staging, changes) => ({
  environments: {
    ...production(changes).environments,
    staging: { public_url: "https://staging.example.com", mail_from: "a@example.com", ...staging },
  },
});

test.each([
  [{ vars: { KEY_PREFIX: "Rpt-" } }, "vars.KEY_PREFIX: Use up to 24 lower-case"],
  [{ vars: { KEY_PREFX: "rpt_" } }, "Did you mean KEY_PREFIX?"],
  [{ vars: { key_prefix: "rpt_" } }, "Did you mean KEY_PREFIX?"],
  [{ vars: { COLOUR: "red" } }, "The variables are "],
  [{ vars: { PORT: 3000 } }, "in the shell"],
  [{ vars: { ACCESS_LEASE_SECONDS: 301 } }, "from 0 to 300"],
  [{ vars: { ACCESS_LEASE_SECONDS: "5s" } }, "from 0 to 300"],
  [{ vars: { MAIL_DAILY_LIMIT: "" } }, "vars.MAIL_DAILY_LIMIT"],
  [{ vars: { MAIL_DEPLOYMENT_DAILY_LIMIT: "20,000" } }, "vars.MAIL_DEPLOYMENT_DAILY_LIMIT"],
  [{ vars: { CORS_ORIGINS: "app.example.com" } }, "vars.CORS_ORIGINS"],
  [{ vars: { CORS_ORIGINS: "https://*.example.com" } }, "vars.CORS_ORIGINS"],
  [{ vars: { CORS_ORIGINS: "https://a.example.com;https://b.example.com" } }, "vars.CORS_ORIGINS"],
  [{ vars: { CORS_ORIGINS: "https://a.example.com/;https://b.example.com" } }, "vars.CORS_ORIGINS"],
  [{ vars: { CORS_ORIGINS: ["https://a.example.com"] } }, "commas"],
  [{ vars: { OPERATOR_TOKEN: "o".repeat(32) } }, "is a secret"],
  [{ vars: { SEALING_KEY_1: KEY } }, "is a secret"],
  [{ vars: { SEALING_KEY_2: "short" } }, "32 bytes"],
  [{ plans: { free: { max_members: 3, limits: { max_members: 5 } } } }, "set twice"],
  [{ vars: { PUBLIC_URL: URL } }, '"public_url"'],
  [production({ vars: { SLACK_API_URL: "slack.com" } }), "environments.production.vars.SLACK_API_URL"],
  [production({ vars: { DATA_REGION: "eu" } }), '"jurisdiction"'],
  [production({ vars: { MAIL_FROM: "b@example.com" } }), '"mail_from"'],
  [production({ public_url: "https://example.com/accounts" }), "without a path"],
  [production({ public_url: "https://*.example.com" }), "public_url"],
  [production({ public_url: "https://192.0.2.1" }), "public_url"],
  [production({ public_url: "https://accounts.acme.workers.dev" }), "https://gatehouse.acme.workers.dev"],
  [both({ public_url: "https://ACCOUNTS.example.com:8443/" }), "share the hostname accounts.example.com"],
  [both({ name: "gatehouse" }), "share the name gatehouse"],
  [both({ name: "gatehouse-consumer" }), "share the name gatehouse-consumer"],
  [both({}, { name: "gatehouse-staging" }), "share the name gatehouse-staging"],
  ['{"vars": {"KEY_PREFIX": "a_"}, "plans": {"a": {}}, "vars": {}}', '"vars" twice'],
])("%j is refused with its cause", (config, cause) => {
  expect(() => load(config)).toThrow(cause);
});

test.each([
  {
    vars: {
      MAIL_FROM: "a@example.com",
      DATA_REGION: "EU",
      ALLOW_LOOPBACK_TARGETS: "false",
      SEALING_KEY_2: KEY,
    },
  },
  { vars: { ACCESS_LEASE_SECONDS: 0.5, MAIL_DAILY_LIMIT: " 1e3 ", CORS_ORIGINS: "" } },
  {
    vars: {
      CORS_ORIGINS:
        "https://app.example.com/home, http://localhost:3000 http://[::1]:80 https://bücher.example",
    },
  },
  { vars: { PUBLIC_URL: URL }, ...production({ public_url: `${URL}/` }) },
  production({
    jurisdiction: "eu",
    vars: { DATA_REGION: "EU", MAIL_FROM: "a@example.com", PUBLIC_URL: `${URL}/` },
  }),
  production({ name: "accounts", public_url: "https://accounts.acme.workers.dev" }),
  both({ name: "accounts", account_id: "a" }, { name: "accounts", account_id: "b" }),
  { events: { a: 'a": {"a', b: "a" }, plans: { a: { features: ["a", "a"] }, b: { features: [] } } },
])("%j is still taken", (config) => {
  expect(Object.keys(load(config).vars)).toEqual(Object.keys(config.vars ?? {}));
});

test.each([
  [{ KEY_PREFIX: "Rpt-" }, "KEY_PREFIX: Use"],
  [{ PUBLIC_URL: "https://example.com/accounts" }, "without a path"],
])("dev starts nothing with %j in the shell", async (variables, cause) => {
  const folder = emptyFolder();
  await expect(shellIn(folder, variables).serve(...GATEHOUSE, "dev")).rejects.toThrow(cause);
  expect(existsSync(join(folder, ".gatehouse"))).toBe(false);
});

test("dev reads its variables from the shell, and leaves other programs' alone", async () => {
  const variables = {
    KEY_PREFIX: "rpt_",
    MAIL_DAILY_LIMIT: "",
    EMAIL_FROM: "x",
    CORS_ORIGIN: "*",
  };
  const { credentials, job } = await shellIn(emptyFolder(), variables).serve(...GATEHOUSE, "dev");
  expect(credentials.api_key).toMatch(/^rpt_/);
  expect(job.output).toContain("Ignoring CORS_ORIGIN from the shell. Did you mean CORS_ORIGINS?");
});

test.each([
  [{ plans: { a: { rate_limit: "none" } } }, "names the tier none"],
  [{ rate_limits: { a: { limit: 5, period: 30 } } }, "10 or 60"],
  [{ rate_limits: { "a-b": { limit: 5 }, a_b: { limit: 5 } } }, "differ only"],
])("the tiers of %j are refused", (config, cause) => expect(() => load(config)).toThrow(cause));
