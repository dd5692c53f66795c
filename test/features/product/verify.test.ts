import { dirname, join } from "node:path";
import { describe, expect, inject, test } from "vitest";
import { catalog as defaults } from "../../../src/catalog.ts";
import { bundleWorker } from "../../../src/cli/build.ts";
import { AWAY, DAY, HOME, MINUTE, PASSWORD, startGate, times } from "../../support/gate.ts";

const directory = dirname(inject("probed"));
const product = {
  name: "product",
  modules: [
    {
      type: "ESModule",
      path: await bundleWorker("test/support/product-worker.ts", join(directory, "product.js")),
    },
  ],
  modulesRoot: directory,
  compatibilityDate: "2026-12-01",
  serviceBindings: { GATEHOUSE: { name: "second", entrypoint: "Gatehouse" } },
  unsafeDirectSockets: [{ host: "127.0.0.1" }],
};
const catalog = {
  rate_limits: {
    tight: { limit: 2, period: 60 },
    "a-little-more": { limit: 4, period: 60 },
    brief: { limit: 1, period: 10 },
  },
  plans: { ...defaults.plans, metered: { features: [], limits: {}, rate_limit: "tight" } },
};
const gate = await startGate({
  workers: [product],
  vars: { ACCESS_LEASE_SECONDS: "50" },
  catalogs: { api: catalog, second: catalog },
});
const productUrl = await gate.runtime.unsafeGetDirectURL("product");

const org = await gate.org({ plan: "team" });
await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
const key = await gate.key(org, ["pipelines:run", "connections:read"]);
await gate.settle();
const grant = {
  organization_id: org.id,
  user_id: org.userId,
  key_id: key.id,
  roles: ["admin"],
  scopes: ["pipelines:run", "connections:read"],
  features: ["lineage", "git_integration"],
  limits: { max_pipelines: 100, max_connections: 50, max_concurrent_runs: 10, max_agent_count: 5 },
};

async function callProduct(path, init) {
  const response = await fetch(new URL(path, productUrl), { method: "POST", ...init });
  return {
    status: response.status,
    retryAfter: response.headers.get("retry-after") ?? undefined,
    ...(await response.json()),
  };
}
const rpc = (method, ...input) => callProduct(`/rpc/${method}`, { body: JSON.stringify(input) });

describe("GET", () => {
  test.each([
    "",
    "?scope=pipelines:run&scope=connections:read",
    "?scope=Pipelines:Run,+connections%3Aread",
    "?feature=lineage&fresh=true",
  ])("%s grants", async (query) => expect((await key.get(`/api/auth/verify${query}`)).data).toEqual(grant));

  test.each([
    ["?scope=pipelines:run&scope=pipelines:write", "insufficient_scope"],
    ["?scope=not:real", "insufficient_scope"],
    ["?scope=", "invalid_value"],
    ["?feature=sso", "feature_not_in_plan"],
    ["?scopes=pipelines:write", "invalid_value"],
  ])("%s is %s", async (query, code) => expect((await key.get(`/api/auth/verify${query}`)).code).toBe(code));

  test("takes the end user's address from a proxy that has the service token, and from no other", async () => {
    const viaProxy = (token, ip) =>
      key.get("/api/auth/verify", {
        ip: "203.0.113.99",
        headers: { "x-gatehouse-service-token": token, ...(ip && { "x-gatehouse-client-ip": ip }) },
      });
    const admitted = await viaProxy(gate.env.SERVICE_TOKEN, HOME);
    expect([
      admitted.headers.get("x-gatehouse-organization-id"),
      admitted.headers.get("x-gatehouse-key-id"),
    ]).toEqual([org.id, key.id]);
    expect((await viaProxy(gate.env.SERVICE_TOKEN, AWAY)).status).toBe(403);
    expect((await viaProxy(gate.env.SERVICE_TOKEN)).status).toBe(403);
    expect((await viaProxy("guess", HOME)).status).toBe(401);
  });
});

describe.each([
  ["POST", (asked) => gate.service.post("/api/auth/verify", asked, { ip: "203.0.113.99" })],
  ["the service binding", (asked) => rpc("verify", asked)],
])("%s", (_, ask) => {
  test("grants", async () => {
    expect(
      (await ask({ token: ` Bearer ${key.token}\n`, ip: HOME, scopes: ["pipelines:run"] })).data,
    ).toEqual({ valid: true, ...grant });
  });

  test.each([
    [{ token: "nonsense" }, "invalid_credential", 401],
    [{ token: "" }, "invalid_credential", 401],
    [{ ip: AWAY }, "ip_not_allowed", 403],
    [{ ip: null }, "ip_not_allowed", 403],
    [{ scopes: ["audit:read"] }, "insufficient_scope", 403],
    [{ features: ["sso"] }, "feature_not_in_plan", 403],
  ])("answers %j with %s", async (difference, code, status) => {
    expect((await ask({ token: key.token, ip: HOME, ...difference })).data).toMatchObject({
      valid: false,
      code,
      status,
    });
  });

  test("does not take a misspelt field for no requirement", async () => {
    expect((await ask({ token: key.token, ip: HOME, scope: "audit:read" })).error.code).toBe("invalid_value");
  });
});

describe("requireAccess in a second Worker", () => {
  const request = (path, token, ip = HOME) =>
    callProduct(path, {
      headers: { "cf-connecting-ip": ip, ...(token && { authorization: `Bearer ${token}` }) },
    });

  test("hands the grant to the route, and refuses in the API's envelope", async () => {
    expect(await request("/run", key.token)).toEqual({ status: 200, data: grant });
    const reader = await gate.key(org, ["pipelines:read"]);
    const refusals = [
      await request("/run"),
      await request("/run", "x".repeat(3000)),
      await request("/run", reader.token),
      await request("/run", key.token, AWAY),
    ];
    expect(refusals.map(({ status, error }) => `${status} ${error.code}`)).toEqual([
      "401 missing_credential",
      "401 invalid_credential",
      "403 insufficient_scope",
      "403 ip_not_allowed",
    ]);
  });

  test("with `fresh` sees a revocation that the lease still hides", async () => {
    const doomed = await gate.key(org, ["pipelines:run"]);
    await request("/run", doomed.token);
    await org.ok(`DELETE /api/user/api-keys/${doomed.id}`);
    expect([
      (await request("/run", doomed.token)).status,
      (await request("/lineage", doomed.token)).status,
    ]).toEqual([200, 401]);
  });

  test("answers an outage with 503", async () => {
    await gate.sql("alter table api_keys rename to away");
    const answer = await request("/lineage", key.token);
    await gate.sql("alter table away rename to api_keys");
    expect(answer.status).toBe(503);
  });
});

test("the service binding publishes events and reads entitlements", async () => {
  const event = { organization_id: org.id, event: "pipeline.run.failed", title: "Failed" };
  const [first, again] = [
    await rpc("publish", event, { idempotencyKey: "run-1" }),
    await rpc("publish", event, { idempotencyKey: "run-1" }),
  ];
  expect(again.data).toEqual(first.data);
  expect((await org.get(`/api/events/${first.data.id}`)).data.title).toBe("Failed");
  expect((await rpc("publish", { ...event, title: "" })).error).toMatchObject({
    status: 422,
    details: [{ field: "title" }],
  });
  expect((await rpc("entitlements", org.id)).data).toEqual({
    plan: "team",
    suspended: false,
    features: grant.features,
    limits: grant.limits,
  });
  expect((await rpc("entitlements", "org_unknown")).error.status).toBe(404);
});

/** Each gives the status, and the seconds to wait. */
const forms = {
  async GET(token, { background } = {}) {
    const { status, headers } = await gate
      .as(token)
      .get(`/api/auth/verify${background ? "?background=true" : ""}`, { isolate: "second" });
    return [status, Number(headers.get("retry-after"))];
  },
  async POST(token, options) {
    const { data, headers } = await gate.service.post(
      "/api/auth/verify",
      { token, ...options },
      { isolate: "second" },
    );
    expect(Number(headers.get("retry-after"))).toBe(data.retry_after ?? 0);
    return [data.status ?? 200, data.retry_after ?? 0];
  },
  async "the binding"(token, options) {
    const { data } = await rpc("verify", { token, ...options });
    return [data.status ?? 200, data.retry_after ?? 0];
  },
  async "the middleware"(token, { background } = {}) {
    const headers = {
      authorization: `Bearer ${token}`,
      ...(background && { "x-gatehouse-background": "1" }),
    };
    const { status, retryAfter = 0 } = await callProduct("/run", { headers });
    return [status, Number(retryAfter)];
  },
};

describe.each(Object.entries(forms))("through %s", (_, ask) => {
  test("a key past its own tier or its plan's gets 429, and other keys do not", async () => {
    const [open, metered] = [await gate.org(), await gate.org({ plan: "metered" })];
    for (const { token } of [await gate.key(open, ["pipelines:run"], { rate_limit: "Tight" }), metered]) {
      // Five, in case the limiter's minute ends on the way.
      const answers = [];
      while (answers.length < 5) answers.push(await ask(token));
      expect([answers[0], answers[1]]).toEqual([
        [200, 0],
        [200, 0],
      ]);
      expect(answers).toContainEqual([429, 60]);
    }
    expect(await times(5, () => ask(open.token))).toEqual(Array(5).fill([200, 0]));
  });

  test("a background request keeps no sign-in alive, and any other does", async () => {
    const { email } = await gate.org({ password: PASSWORD });
    const [polling, active] = [await gate.signIn(email), await gate.signIn(email)];
    await gate.advance(40 * MINUTE);
    expect([await ask(polling.token, { background: true }), await ask(active.token)]).toEqual([
      [200, 0],
      [200, 0],
    ]);
    await gate.advance(40 * MINUTE);
    expect([await ask(polling.token), await ask(active.token)]).toEqual([
      [401, 0],
      [200, 0],
    ]);
  });
});

test("a key without a tier makes no limiter call, and one with a tier goes on while the limiter is down", async () => {
  const owner = await gate.org();
  const limited = await gate.key(owner, ["pipelines:run"], { rate_limit: "tight" });
  const limiterCalls = async (caller) =>
    (await gate.callsDuring(() => times(3, () => caller.ok("GET /api/auth/verify")))).filter(
      ({ on }) => on === "limiter",
    ).length;
  await gate.fault({ on: "limiter", mode: "fail" });
  expect([await limiterCalls(owner), await limiterCalls(limited)]).toEqual([0, 3]);
});

test("nobody lifts their own rate limit", async () => {
  const KEYS = "/api/user/api-keys";
  const limited = await gate.key(await gate.org(), ["api_keys:write"], { rate_limit: "tight" });
  const brief = await gate.key(await gate.org(), ["api_keys:write"], { rate_limit: "brief" });
  const wanted = { name: "A", scopes: ["api_keys:write"] };
  const answers = [
    await limited.put(`${KEYS}/${limited.id}`, { rate_limit: null }),
    await limited.post(KEYS, { ...wanted, rate_limit: "a-little-more" }),
    await (await gate.org({ plan: "metered" })).post(KEYS, { ...wanted, rate_limit: "a-little-more" }),
    await limited.post(KEYS, { ...wanted, rate_limit: "none such" }),
    // Slower over time, but more at once.
    await brief.post(KEYS, { ...wanted, rate_limit: "tight" }),
  ];
  expect(answers.map(({ code }) => code)).toEqual([
    "exceeds_credential",
    "exceeds_credential",
    "invalid_value",
    "invalid_value",
    "exceeds_credential",
  ]);
});

test("a key's calls are counted by day for 30 days, in at most one write a minute", async () => {
  await gate.advance(DAY - (gate.now() % DAY));
  const owner = await gate.org();
  const counted = await gate.key(owner, ["pipelines:run"]);
  const usage = async () =>
    (await owner.ok(`GET /api/user/api-keys/${counted.id}/usage`)).filter((day) => day.admitted);
  const calls = await gate.callsDuring(async () => {
    for (const scope of ["pipelines:run", "pipelines:run", "audit:read", "pipelines:run"]) {
      await counted.get(`/api/auth/verify?scope=${scope}`);
      await gate.settle();
    }
  });
  expect(calls.filter(({ about }) => about.includes("key_usage"))).toHaveLength(1);
  // Another key's call writes what is left.
  await gate.advance(MINUTE);
  await owner.get("/api/auth/verify");
  await gate.settle();
  const today = { date: new Date(gate.now()).toISOString().slice(0, 10), admitted: 3, refused: 1 };
  expect(await usage()).toEqual([today]);
  await gate.advance(29 * DAY);
  await gate.cron();
  expect(await usage()).toEqual([today]);
  await gate.advance(DAY);
  await gate.cron();
  expect(await gate.sql("select * from key_usage where key_id = ?", counted.id)).toEqual([]);
});
