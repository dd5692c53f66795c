// Starts the Workers for one test file: two isolates of the API and the consumer, on one D1, KV and queue.
import { randomUUID } from "node:crypto";
import { TOTP } from "otpauth";
import { afterAll, afterEach, expect, inject, vi } from "vitest";
import { catalog as defaultCatalog } from "../../src/catalog.ts";
import { claimPort, startRuntime, workerOptions } from "../../src/cli/runtime.ts";
import { newSecrets } from "../../src/cli/state.ts";
import { probeWith, schemaStatements } from "./build.ts";
import { expectNoSecretsAtRest, expectNoTableScans, secretsIn } from "./checks.ts";
import { expectToFitContract } from "./contract.ts";
import { PASSWORD } from "./shared-password.ts";

export { PASSWORD };
export const HOME = "198.51.100.10";
export const AWAY = "192.0.2.200";
export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

/** What changes by itself, or is meant to change when a request is refused. */
const VOLATILE_TABLES = [
  "wrong_guesses",
  "allowlist_refusals",
  "attempts",
  "mail_usage",
  "mail_counters",
  "lanes",
  "paces",
  "storage_usage",
  "key_usage",
  "access_changes",
];
const VOLATILE_COLUMNS = ["last_used_at", "last_active_at", "allowlist_evaluated_at"];

export async function startGate({
  vars = {},
  workers = [],
  changes,
  prepare,
  tooLargeToDump = false,
  assets,
  catalogs = {},
  isolates = ["api", "second", "consumer"],
} = {}) {
  const scripts = {};
  for (const name of isolates) {
    const catalog = catalogs[name];
    scripts[name] =
      catalog || changes ? await probeWith(inject("probed"), { catalog, changes }) : inject("probed");
  }
  const port = await claimPort(0);
  const url = `http://127.0.0.1:${port}`;
  const env = Object.fromEntries(
    Object.entries({ PUBLIC_URL: url, ...newSecrets(), ...vars }).filter(([, value]) => value),
  );
  const logs = [];
  const probed = (kind, name) => ({
    ...workerOptions(kind, scripts[name], env, {
      assets: name === "api" ? assets : undefined,
      catalog: { ...defaultCatalog, ...catalogs[name] },
    }),
    name,
    unsafeDirectSockets: [{ host: "127.0.0.1" }],
  });
  const runtime = await startRuntime(
    [...isolates.map((name) => probed(name === "consumer" ? name : "api", name)), ...workers],
    { port, handleStructuredLogs: ({ message }) => logs.push(message) },
  );
  await prepare?.(runtime);

  const urls = Object.fromEntries(
    await Promise.all(isolates.map(async (name) => [name, await runtime.unsafeGetDirectURL(name)])),
  );
  const secrets = new Set([env.OPERATOR_TOKEN, env.SERVICE_TOKEN, env.SEALING_KEY_1].filter(Boolean));
  const errorTexts = [];
  let offset = 0;

  async function send(method, path, body, { token, ip = HOME, isolate = "api", headers } = {}) {
    const isRaw = typeof body === "string" || body instanceof Uint8Array || body instanceof ReadableStream;
    const response = await fetch(new URL(path, urls[isolate]), {
      method,
      body: isRaw ? body : JSON.stringify(body),
      duplex: "half",
      redirect: "manual",
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(ip && { "cf-connecting-ip": ip }),
        ...headers,
      },
    });
    const text = Buffer.from(await response.arrayBuffer()).toString();
    const json = text && response.headers.get("content-type") === "application/json" ? JSON.parse(text) : {};
    const answer = {
      status: response.status,
      headers: response.headers,
      text,
      code: json.error?.code,
      ...json,
    };
    for (const secret of secretsIn([isRaw ? null : body, json.data])) secrets.add(secret);
    if (json.error) errorTexts.push(text);
    // OpenID Connect and SCIM have forms and errors of their own.
    if (!/^\/(?:oauth|scim)\//.test(path)) expectToFitContract(method, path, answer);
    return answer;
  }

  /** A caller. `ok` sends a request that has to succeed, and returns its data. */
  function as(token, defaults = {}) {
    const call = (method, path, body, options) =>
      send(method, path, body, { token, ...defaults, ...options });
    return {
      token,
      call,
      get: (path, options) => call("GET", path, undefined, options),
      post: (path, body, options) => call("POST", path, body, options),
      put: (path, body, options) => call("PUT", path, body, options),
      delete: (path, options) => call("DELETE", path, undefined, options),
      with: (options) => as(token, { ...defaults, ...options }),
      async ok(route, body, options) {
        const answer = await call(...route.split(" "), body, options);
        expect(answer.status, `${route}: ${answer.text}`).toBeLessThan(300);
        return answer.data;
      },
    };
  }

  const gate = {
    url,
    urls,
    env,
    logs,
    runtime,
    as,
    anyone: as(),
    operator: as(env.OPERATOR_TOKEN),
    service: as(env.SERVICE_TOKEN),

    async control(name, input, isolate = "api") {
      const response = await fetch(new URL("/__probe", urls[isolate]), {
        method: "POST",
        body: JSON.stringify({ name, input }),
      });
      if (!response.ok) throw new Error(`${name}: ${await response.text()} ${logs.at(-1)}`);
      return response.json();
    },
    everywhere: (name, input) => Promise.all(isolates.map((isolate) => gate.control(name, input, isolate))),
    now: () => Date.now() + offset,
    advance(milliseconds) {
      offset += milliseconds;
      return gate.everywhere("set", { offset });
    },
    cron: () => gate.control("cron"),
    /** Waits for the work that requests left running in the background. */
    settle: () => gate.everywhere("settle"),
    fault: (...faults) => gate.everywhere("set", { faults }),
    /** The calls to bindings that an isolate makes for `work`, also those in the background. */
    async callsDuring(work, isolate = "api") {
      await gate.settle();
      await gate.control("drain", "calls", isolate);
      await work();
      await gate.settle();
      return gate.control("drain", "calls", isolate);
    },
    sql: async (...statement) => (await gate.control("sql", [statement]))[0],
    /** Every table's rows, or those of one organization. */
    async dump(organizationId) {
      const tables = await gate.sql(
        "select name, sql from sqlite_master where type = 'table' and name not in ('_cf_METADATA', 'sqlite_sequence', 'd1_migrations')",
      );
      const rows = await gate.control(
        "sql",
        tables.map(({ name, sql }) => {
          const column =
            name === "organizations" ? "id" : sql.includes("`organization_id`") ? "organization_id" : "null";
          return organizationId
            ? [`select * from ${name} where ${column} = ?`, organizationId]
            : [`select * from ${name}`];
        }),
      );
      return Object.fromEntries(tables.map(({ name }, index) => [name, rows[index]]));
    },
    /** Everything stored, less what moves by itself. */
    async snapshot(organizationId) {
      const { deliveries, ...tables } = await gate.dump(organizationId);
      for (const name of VOLATILE_TABLES) delete tables[name];
      const json = JSON.stringify(tables, (key, value) =>
        VOLATILE_COLUMNS.includes(key) ? undefined : value,
      );
      return { ...JSON.parse(json), deliveries: deliveries.map(({ id }) => id) };
    },

    /** Adds rows dated 1970. */
    fillAuditLog: (org, count) =>
      gate.sql(
        `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})
         insert into audit_logs (id, organization_id, action, actor_type, target_type, target_id, changes, request_id, created_at)
         select printf('aud_%026d', i), ?, 'settings.updated', 'system', 'organization', '', '{}', '', 0 from n`,
        org.id,
      ),

    async mail(to) {
      const all = await gate.control("get", "mail", "consumer");
      return all.filter((message) => !to || message.to.includes(to));
    },
    /** The token in the link of the nth mail of a kind (`invite`, `reset`, `undo`, `email` or `signup`) to an address. */
    async mailedToken(to, kind, nth = 1) {
      const tokens = async () =>
        (await gate.mail(to)).flatMap(({ text }) => text.match(new RegExp(`gate_${kind}_[\\w.-]+`)) ?? []);
      return vi.waitUntil(async () => (await tokens())[nth - 1], { timeout: 15_000, interval: 20 });
    },
    totp: (secret, steps = 0) =>
      new TOTP({ secret }).generate({ timestamp: gate.now() + steps * 30 * SECOND }),

    /** A new organization, as a caller with its admin's key. It has a password only on request. */
    async org({ password, plan = "enterprise", email } = {}) {
      const slug = `org-${randomUUID().slice(0, 8)}`;
      const admin = { email: email ?? `${slug}@example.com`, display_name: "Admin", password };
      const made = await gate.operator.ok("POST /api/operator/organizations", {
        name: "Acme",
        slug,
        plan,
        admin,
      });
      return {
        ...as(made.api_key),
        id: made.organization.id,
        slug,
        email: admin.email,
        userId: made.user.id,
      };
    },
    async signIn(email, more = {}) {
      const { token } = await gate.anyone.ok("POST /api/auth/login", { email, password: PASSWORD, ...more });
      return as(token);
    },
    /** Invites someone, who accepts and signs in. */
    async member(org, roles, email = `${randomUUID().slice(0, 8)}@example.com`) {
      const earlier = (await gate.mail(email)).filter(({ text }) => text.includes("gate_invite_")).length;
      await org.ok("POST /api/invitations", { email, roles });
      const token = await gate.mailedToken(email, "invite", earlier + 1);
      await gate.anyone.ok("POST /api/auth/invitation/accept", { token, password: PASSWORD });
      const session = await gate.signIn(email, { organization: org.slug });
      return { ...session, email, userId: (await session.ok("GET /api/auth/me")).user.id };
    },
    async key(owner, scopes, more = {}) {
      const key = await owner.ok("POST /api/user/api-keys", { name: "Test key", scopes, ...more });
      return { ...as(key.secret), id: key.id };
    },
    /** Turns MFA on with the previous step's code, which leaves this step's and the next for the test. */
    async enrol(caller) {
      if (gate.now() % (30 * SECOND) > 25 * SECOND) await gate.advance(5 * SECOND);
      const { secret, enrollment_id } = await caller.ok("POST /api/user/mfa/enable", {});
      const { backup_codes } = await caller.ok("POST /api/user/mfa/verify", {
        enrollment_id,
        code: gate.totp(secret, -1),
      });
      return { secret, codes: backup_codes };
    },
  };

  if (!prepare) await gate.control("sql", schemaStatements, isolates[0]);
  afterEach(() => gate.fault());
  afterAll(async () => {
    try {
      await expectNoTableScans(gate);
      if (!tooLargeToDump) await expectNoSecretsAtRest(gate, secrets, errorTexts);
      expect(logs.filter((line) => line.includes("internal_error"))).toEqual([]);
    } finally {
      await runtime.dispose();
    }
  });
  return gate;
}

/** How many answers had each status. */
export function tally(answers) {
  const groups = Object.groupBy(answers, (answer) => answer.status);
  return Object.fromEntries(Object.entries(groups).map(([status, group]) => [status, group.length]));
}

export function times(count, make) {
  return Promise.all(Array.from({ length: count }, (_, index) => make(index)));
}
