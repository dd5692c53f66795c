// npm run bench:import. The command brings in 50,000 members, and then runs again on the same file.
import { createHash, randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bcrypt } from "hash-wasm";
import { bundleWorker } from "../src/cli/build.ts";
import { importFile } from "../src/cli/import-file.ts";
import { migrate, startRuntime, workerOptions } from "../src/cli/runtime.ts";
import { writeState } from "../src/cli/state.ts";
import { client, printTable, scratch, secrets } from "./rig.ts";

const MEMBERS = 50_000;
const LIMIT_SECONDS = 300;
const PASSWORD = "correct horse battery staple";

// One large customer, and a long tail of 5,000 with eight members each. Every fifth member has MFA and a key.
const hash = await bcrypt({ password: PASSWORD, salt: randomBytes(16), costFactor: 10 });
const rows = ["organization,plan,email,roles,password_hash,totp_secret,key_sha256,scopes"];
for (let n = 0; n < MEMBERS; n++) {
  const who = `${n < 10_000 ? "large" : `small-${n >> 3}`},enterprise,member-${n}@example.com`;
  rows.push(`${who},${n % 8 ? "viewer" : "admin"},${hash},${n % 5 ? "" : "JBSWY3DPEHPK3PXP"},,`);
  if (n % 5 === 0)
    rows.push(`${who},,,,${createHash("sha256").update(`old_${n}`).digest("hex")},pipelines:read`);
}
const file = join(scratch, "members.csv");
writeFileSync(file, `${rows.join("\n")}\n`);

const script = await bundleWorker("src/api.ts", join(scratch, "api.js"), {
  catalog: { old_key_prefixes: ["old_"] },
});
const runtime = await startRuntime([workerOptions("api", script, secrets)], {
  resourcePersistencePath: join(scratch, "data"),
  handleStructuredLogs() {},
});
try {
  await migrate(runtime);
  const url = (await runtime.ready).origin;
  process.env.STATE_DIR = scratch;
  writeState("credentials.json", { url, operator_token: secrets.OPERATOR_TOKEN });

  const results = [];
  for (const run of ["First run", "Second run"]) {
    const began = performance.now();
    await importFile(undefined, file, { dryRun: false });
    const seconds = Math.round((performance.now() - began) / 1000);
    const db = await runtime.getD1Database("DB", "api");
    const members = await db.prepare("select count(*) as count from users").first("count");
    results.push({ "": run, Seconds: seconds, Members: members });
  }
  printTable(results);

  // Each throws unless it is admitted.
  const email = `member-${MEMBERS - 1}@example.com`;
  await client(url).call("POST /api/auth/login", { body: { email, password: PASSWORD } });
  await client(url, `old_${MEMBERS - 5}`).call("GET /api/auth/verify");
  process.exitCode = results.every(({ Seconds, Members }) => Seconds < LIMIT_SECONDS && Members === MEMBERS)
    ? 0
    : 1;
} finally {
  await runtime.dispose();
}
