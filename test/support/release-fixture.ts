// Writes test/fixtures/<name>.sql and .json: a small database as this build stores it, and the secrets to use it.
// Run it for each release that changes how anything is stored: node test/support/release-fixture.ts <name>
// To have it store something more, add a part to release-parts.ts.
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { TOTP } from "otpauth";
import { bundleWorkers } from "../../src/cli/build.ts";
import { claimPort, migrate, startRuntime, workerOptions } from "../../src/cli/runtime.ts";
import { newSecrets } from "../../src/cli/state.ts";
import { createClient } from "../../src/client/index.ts";
import { startIdentityProvider } from "./identity-provider.ts";
import { catalog, parts } from "./release-parts.ts";
import { startResolver } from "./resolver.ts";

const name = `test/fixtures/${process.argv[2]}`;
if (!process.argv[2] || existsSync(`${name}.sql`)) throw new Error("Name a new fixture, as in release-0.3.");
const STATE_DIR = mkdtempSync(join(tmpdir(), "gatehouse-fixture-"));
const { OPERATOR_TOKEN, SEALING_KEY_1, ...rest } = newSecrets();
const port = await claimPort(0);
const url = `http://127.0.0.1:${port}`;
const [provider, resolver] = await Promise.all([startIdentityProvider(url), startResolver()]);
// Without the consumer, every delivery stays pending.
const worker = workerOptions("api", (await bundleWorkers(STATE_DIR, catalog)).api, {
  PUBLIC_URL: url,
  DNS_RESOLVER_URL: resolver.url,
  OPERATOR_TOKEN,
  SEALING_KEY_1,
  ...rest,
});
const runtime = await startRuntime([worker], {
  port,
  resourcePersistencePath: join(STATE_DIR, "data"),
  handleStructuredLogs() {},
});
await migrate(runtime);
const client = (token) => createClient({ url, token });

/** A caller like the tests' own, so that a part and its test can share their steps. It throws at any refusal. */
function as(token) {
  async function call(method, path, body, { headers } = {}) {
    const response = await fetch(url + path, {
      method,
      body: typeof body === "string" ? body : JSON.stringify(body),
      redirect: "manual",
      headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
    });
    const text = await response.text();
    if (response.status >= 400) throw new Error(`${method} ${path}: ${text}`);
    return {
      headers: response.headers,
      text,
      data: text.startsWith("{") ? JSON.parse(text).data : undefined,
    };
  }
  return {
    get: (path, options) => call("GET", path, undefined, options),
    post: (path, body, options) => call("POST", path, body, options),
    ok: async (route, body, options) => (await call(...route.split(" "), body, options)).data,
  };
}

const admin = { email: "admin@example.com", password: "the passphrase of the fixture" };
const { api_key } = await client(OPERATOR_TOKEN).call("POST /api/operator/organizations", {
  body: { name: "Acme", slug: "acme", plan: "enterprise", admin: { ...admin, display_name: "Admin" } },
});
const { call } = client(api_key);
const { token: session } = await call("POST /api/auth/login", { body: admin });
const { secret: totp, enrollment_id } = await call("POST /api/user/mfa/enable");
const { backup_codes } = await call("POST /api/user/mfa/verify", {
  body: { enrollment_id, code: new TOTP({ secret: totp }).generate() },
});
await call("PUT /api/user-preferences/{key}", { params: { key: "theme" }, body: { value: { dark: true } } });
await call("POST /api/invitations", { body: { email: "invitee@example.com", roles: ["viewer"] } });
await call("POST /api/settings/ip-whitelist/import", {
  body: { text: "127.0.0.1\n198.51.100.0/24\n2001:db8::/32" },
});
await call("POST /api/settings/ip-whitelist/toggle", { body: { enabled: true } });
const config = { url: "http://127.0.0.1:9/replaced-by-the-test", headers: { "X-Key": "sealed-header" } };
const channel = await call("POST /api/notifications/channels", {
  body: { type: "webhook", name: "Hook", config },
});
await call("POST /api/notifications/rules", {
  body: { name: "All", event: "pipeline.*", channel_ids: [channel.id] },
});
const { delivery_ids } = await call("POST /api/events", {
  body: { event: "pipeline.run.failed", title: "Still on its way" },
});

const world = {
  url,
  as,
  anyone: as(),
  admin: as(api_key),
  operator: as(OPERATOR_TOKEN),
  session,
  provider,
  resolver,
};
const made = {};
for (const [part, make] of Object.entries(parts)) made[part] = await make(world);
await runtime.dispose();
provider.close();
resolver.close();

execFileSync(process.execPath, ["src/cli/main.ts", "backup", `${name}.sql`], {
  env: { ...process.env, STATE_DIR },
});
const known = {
  written_at: Date.now(),
  SEALING_KEY_1,
  ...admin,
  api_key,
  session,
  totp,
  backup_code: backup_codes[0],
  signing_secret: channel.signing_secret,
  delivery_id: delivery_ids[0],
  catalog,
  parts: made,
};
writeFileSync(`${name}.json`, `${JSON.stringify(known, null, 2)}\n`);
rmSync(STATE_DIR, { recursive: true });
