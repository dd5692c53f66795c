// Writes test/fixtures/<name>.sql and .json: a small database as this build stores it, and the secrets to use it.
// Run it for each release that changes how anything is stored: node test/support/release-fixture.ts <name>
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { TOTP } from "otpauth";
import { bundleWorkers } from "../../src/cli/build.ts";
import { migrate, startRuntime, workerOptions } from "../../src/cli/runtime.ts";
import { newSecrets } from "../../src/cli/state.ts";
import { createClient } from "../../src/client/index.ts";

const name = `test/fixtures/${process.argv[2]}`;
const STATE_DIR = mkdtempSync(join(tmpdir(), "gatehouse-fixture-"));
const { OPERATOR_TOKEN, SEALING_KEY_1, ...rest } = newSecrets();
// Without the consumer, every delivery stays pending.
const worker = workerOptions("api", (await bundleWorkers(STATE_DIR)).api, {
  OPERATOR_TOKEN,
  SEALING_KEY_1,
  ...rest,
});
const runtime = await startRuntime([worker], {
  resourcePersistencePath: join(STATE_DIR, "data"),
  handleStructuredLogs() {},
});
await migrate(runtime);
const as = (token) => createClient({ url: url.href, token });
const url = await runtime.ready;

const admin = { email: "admin@example.com", password: "the passphrase of the fixture" };
const { api_key } = await as(OPERATOR_TOKEN).call("POST /api/operator/organizations", {
  body: { name: "Acme", slug: "acme", plan: "enterprise", admin: { ...admin, display_name: "Admin" } },
});
const { call } = as(api_key);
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
await runtime.dispose();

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
};
writeFileSync(
  `${name}.json`,
  `${JSON.stringify({ ...known, signing_secret: channel.signing_secret, delivery_id: delivery_ids[0] }, null, 2)}\n`,
);
rmSync(STATE_DIR, { recursive: true });
