// What the benchmarks share: the Workers in Miniflare, seeded data, and the load process.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bundleWorker } from "../src/cli/build.ts";
import { modulesOf } from "../src/cli/modules.ts";
import { newSecrets } from "../src/cli/state.ts";
import { createClient } from "../src/client/index.ts";
import { newId } from "../src/crypto/ids.ts";
import { newToken } from "../src/crypto/tokens.ts";
import { chunks } from "../src/runtime/collections.ts";

export const HOME = "198.51.100.10";
export const secrets = newSecrets();
export const scratch = mkdtempSync(join(tmpdir(), "gatehouse-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

export function bundle(entry) {
  return bundleWorker(entry, join(scratch, entry.replaceAll("/", "-").replace(/ts$/, "js")));
}

/** A Worker that is no part of Gatehouse. */
export async function plainWorker(name, more) {
  const path = await bundle(`bench/workers/${name}.ts`);
  return {
    name,
    modules: modulesOf(path).map((file) => ({ type: "ESModule", path: file })),
    modulesRoot: scratch,
    compatibilityDate: "2026-12-01",
    ...more,
  };
}

export function client(url, token) {
  const send = (target, init) =>
    fetch(target, { ...init, headers: { ...Object.fromEntries(init.headers), "cf-connecting-ip": HOME } });
  return createClient({ url: String(url), token, fetch: send, retries: 0 });
}

export async function newOrganization(url, slug, admin = {}) {
  const body = {
    name: slug,
    slug,
    plan: "enterprise",
    admin: { email: `${slug}@example.com`, display_name: "Admin", password: crypto.randomUUID(), ...admin },
  };
  const { organization, user, api_key } = await client(url, secrets.OPERATOR_TOKEN).call(
    "POST /api/operator/organizations",
    { body },
  );
  return { id: organization.id, userId: user.id, api: client(url, api_key) };
}

/** An organization with an enforced allowlist, which holds `HOME` and as many IPv6 blocks as IPv4 ones. */
export async function seed(runtime, { keys, ranges }) {
  const org = await newOrganization(await runtime.ready, "bench");
  const others = Array.from({ length: ranges - 1 }, (_, n) =>
    n % 2 ? `2001:db8:${n}::/48` : `100.${128 + (n >> 8)}.${n & 255}.0/24`,
  );
  await org.api.call("POST /api/settings/ip-whitelist/import", {
    body: { text: [HOME, ...others].join("\n") },
  });
  await org.api.call("POST /api/settings/ip-whitelist/toggle", { body: { enabled: true } });
  return { ...org, tokens: await seedKeys(runtime, [org], keys) };
}

/** Dealt out among the organizations, and written straight to D1, which is far quicker than the API. */
export async function seedKeys(runtime, orgs, count) {
  const db = await runtime.getD1Database("DB", "api");
  const tokens = Array.from({ length: count }, (_, n) => {
    const { id, userId } = orgs[n % orgs.length];
    return { id: newId("key"), org: id, userId, ...newToken("plnx_live_") };
  });
  for (const chunk of chunks(tokens, 5000)) {
    await db
      .prepare(
        `insert into api_keys (id, organization_id, user_id, name, prefix, hash, scopes, created_at)
         select value ->> 'id', value ->> 'org', value ->> 'userId', 'Bench', value ->> 'label', value ->> 'hash', '["pipelines:run","profile:write"]', 0 from json_each(?)`,
      )
      .bind(JSON.stringify(chunk))
      .run();
  }
  return tokens;
}

export async function manyOrganizations(url, count) {
  const orgs = [];
  await eightAtATime(count, async (n) =>
    orgs.push(await newOrganization(url, `many-${n}`, { password: undefined })),
  );
  return orgs;
}

/** An organization whose every `pipeline.*` event goes to each of these URLs. */
export async function subscribed(url, slug, targets) {
  const org = await newOrganization(url, slug);
  const channel_ids = [];
  for (const target of targets) {
    const body = { type: "webhook", name: target, config: { url: target } };
    channel_ids.push((await org.api.call("POST /api/notifications/channels", { body })).id);
  }
  await org.api.call("POST /api/notifications/rules", {
    body: { name: "All", event: "pipeline.*", channel_ids },
  });
  const service = client(url, secrets.SERVICE_TOKEN);
  const publish = (n) =>
    service.call("POST /api/events", {
      body: { organization_id: org.id, event: "pipeline.run.failed", title: `Run ${n} failed` },
      headers: { "idempotency-key": `run-${n}` },
    });
  return { ...org, publish };
}

/** Calls `work` with 0 to `count` - 1, eight at a time. */
export function eightAtATime(count, work) {
  let next = 0;
  return Promise.all(
    Array.from({ length: 8 }, async () => {
      while (next < count) await work(next++);
    }),
  );
}

export function startLoad() {
  const child = fork(join(import.meta.dirname, "load.ts"));
  return {
    async run(job) {
      child.send(job);
      const [result] = await once(child, "message");
      if (result.error) throw new Error(result.error);
      return result;
    },
    stop: () => child.kill(),
  };
}

export function httpRequest({ host, method = "GET", path, token = "", ip = HOME, body = "" }) {
  const head = [
    `${method} ${path} HTTP/1.1`,
    `Host: ${host}`,
    `Authorization: Bearer ${token}`,
    `CF-Connecting-IP: ${ip}`,
  ];
  return `${[...head, ...(body ? [`Content-Length: ${body.length}`] : [])].join("\r\n")}\r\n\r\n${body}`;
}

export function printTable(rows) {
  const names = Object.keys(rows[0]);
  const lines = [names, names.map(() => "-"), ...rows.map((row) => names.map((name) => row[name] ?? ""))];
  console.log(`\n${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}\n`);
}
