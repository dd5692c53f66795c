// The middleware outside a Worker. verify.test.ts has it on the binding.
import { once } from "node:events";
import { createServer } from "node:http";
import express from "express";
import { Hono } from "hono";
import { Hono as Hono4 } from "hono4";
import { afterAll, afterEach, describe, expect, test, vi } from "vitest";
import * as forExpress from "../../src/client/express.ts";
import * as forHono from "../../src/client/hono.ts";
import { checkAccess, createVerifier } from "../../src/client/index.ts";
import { createFakeGatehouse } from "../../src/client/testing.ts";
import { HOME, PASSWORD, startGate } from "../support/gate.ts";

const gate = await startGate();
const serviceToken = gate.env.SERVICE_TOKEN;
const verifier = createVerifier({ url: gate.url, serviceToken });
const org = await gate.org({ plan: "team", password: PASSWORD });
const [key, reader] = [await gate.key(org, ["pipelines:run"]), await gate.key(org, ["pipelines:read"])];
const cookie = `theme=dark; gatehouse_access=${(await gate.signIn(org.email)).token}`;
const bearer = ({ token }) => ({ authorization: `Bearer ${token}` });

const fenced = await gate.org();
await fenced.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
await fenced.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });

const strict = await gate.org({ password: PASSWORD });
const unenrolled = await gate.signIn((await gate.member(strict, ["viewer"])).email);
await gate.enrol(strict);
await strict.ok("POST /api/settings", { require_mfa: "everyone" });

let handle;
const server = createServer((req, res) => handle(req, res)).listen(0, "127.0.0.1");
await once(server, "listening");
const origin = `http://127.0.0.1:${server.address().port}`;
const logged = vi.spyOn(console, "error").mockImplementation(() => {});
afterEach(() => logged.mockClear());
afterAll(() => {
  logged.mockRestore();
  server.close();
});

const PAGE = `${origin}/runs?page=2`;
const onHono =
  (App) =>
  (gatehouse, init, { ip, ...options }) =>
    new App()
      .all(
        "*",
        forHono.requireAccess("pipelines:run", { gatehouse, ...options, ip: ip && (() => ip) }),
        (c) => c.json(c.var.access),
      )
      .request(PAGE, init);

/** Each guards a route that answers with the grant, and sends it a request. */
const forms = {
  "Hono 4": onHono(Hono4),
  "Hono 5": onHono(Hono),
  Express(gatehouse, init, { ip, ...options }) {
    const guard = forExpress.requireAccess(gatehouse, "pipelines:run", options);
    handle = express()
      .set("trust proxy", Boolean(ip))
      .use("/runs", guard, (req, res) => res.json(req.access));
    return fetch(PAGE, {
      ...init,
      headers: { ...init.headers, ...(ip && { "x-forwarded-for": ip }) },
      redirect: "manual",
    });
  },
  async "a plain Request"(gatehouse, init, options) {
    const access = await checkAccess(gatehouse, new Request(PAGE, init), "pipelines:run", options);
    return access instanceof Response ? access : Response.json(access);
  },
};

async function outcomeOf(response) {
  const { error, organization_id } = await response.json();
  return error ? `${response.status} ${error.code}` : organization_id;
}

describe.each(Object.entries(forms))("on %s", (_, send) => {
  const outcome = async (method, headers, options = {}) =>
    outcomeOf(await send(verifier, { method, headers }, options));
  const FOREIGN = "403 origin_not_allowed";

  test.each([
    ["a key", "POST", bearer(key), org.id],
    ["a key in its own header", "POST", { "x-planasonix-api-key": key.token }, org.id],
    ["a key from another site", "POST", { ...bearer(key), "sec-fetch-site": "cross-site" }, org.id],
    [
      "a key without the scope, beside a cookie",
      "GET",
      { ...bearer(reader), cookie },
      "403 insufficient_scope",
    ],
    ["nothing", "GET", {}, "401 missing_credential"],
    ["an overlong token", "GET", bearer({ token: "x".repeat(3000) }), "401 invalid_credential"],
    ["a browser that follows a link", "GET", { cookie, "sec-fetch-site": "cross-site" }, org.id],
    ["a browser's own form", "POST", { cookie, "sec-fetch-site": "same-origin" }, org.id],
    ["an older browser's own form", "POST", { cookie, origin }, org.id],
    ["a sibling subdomain's form", "POST", { cookie, "sec-fetch-site": "same-site" }, FOREIGN],
    ["another origin's call", "DELETE", { cookie, origin: "https://other.example" }, FOREIGN],
    ["a form of unknown origin", "POST", { cookie }, FOREIGN],
  ])("answers %s", async (_, method, headers, expected) =>
    expect(await outcome(method, headers)).toBe(expected),
  );

  test("takes features, and a cookie of another name", async () => {
    expect(await outcome("GET", bearer(key), { features: ["sso"] })).toBe("403 feature_not_in_plan");
    expect(
      await outcome("GET", { cookie: cookie.replace("gatehouse_access", "sid") }, { cookie: "sid" }),
    ).toBe(org.id);
  });

  test("takes the address from the server, never from the sender's headers", async () => {
    const claimed = { ...bearer(fenced), "cf-connecting-ip": HOME, "x-forwarded-for": HOME };
    expect(await outcome("GET", claimed)).toBe("403 ip_not_allowed");
    expect(await outcome("GET", bearer(fenced), { ip: HOME })).toBe(fenced.id);
  });

  test("sends a signed-out browser to sign in, and no other caller", async () => {
    const open = (headers) => send(verifier, { headers }, { signIn: "/in" });
    for (const headers of [{}, { cookie: "gatehouse_access=ended" }]) {
      const response = await open({ ...headers, accept: "text/html" });
      expect([response.status, response.headers.get("location")]).toEqual([
        302,
        "/in?return_to=%2Fruns%3Fpage%3D2",
      ]);
    }
    for (const headers of [{}, { ...bearer({ token: "ended" }), accept: "text/html" }])
      expect((await open(headers)).headers.get("www-authenticate")).toBe("Bearer");
  });

  test("sends a browser that has to set up MFA to sign in, where it can", async () => {
    const open = (headers) => send(verifier, { headers }, { signIn: "/in" });
    const cookie = `gatehouse_access=${unenrolled.token}`;
    expect((await open({ cookie, accept: "text/html" })).status).toBe(302);
    expect(await outcomeOf(await open({ cookie }))).toBe("403 mfa_enrollment_required");
  });

  test.each([
    ["401 invalid_credential (req_", createVerifier({ url: gate.url, serviceToken: `${serviceToken}x` })],
    [
      "No answer about [credential]",
      { verify: ({ token }) => Promise.reject(new Error(`No answer about ${token}`)) },
    ],
    ["There is no binding", undefined],
  ])("answers 503 and logs: %s", async (reason, gatehouse) => {
    const response = await send(gatehouse, { headers: bearer(key) }, {});
    expect([await outcomeOf(response), response.headers.get("retry-after")]).toEqual([
      "503 storage_unavailable",
      "1",
    ]);
    expect(logged.mock.calls).toEqual([[expect.stringContaining(reason)]]);
    for (const secret of [key.token, serviceToken]) expect(logged.mock.calls[0][0]).not.toContain(secret);
  });
});

test.each([
  [
    "a WebSocket from another origin",
    origin,
    { cookie, upgrade: "websocket", origin: "https://other.example" },
    "403 origin_not_allowed",
  ],
  [
    "a cookie that a sibling subdomain could have set",
    "https://app.example",
    { cookie },
    "401 missing_credential",
  ],
])("refuses %s", async (_, url, headers, expected) => {
  expect(await outcomeOf(await checkAccess(verifier, new Request(url, { headers })))).toBe(expected);
});

test("on Hono, `token` replaces the cookie, and a refusal keeps the headers of earlier middleware", async () => {
  const response = await new Hono()
    .use((c, next) => c.header("x-earlier", "kept") ?? next())
    .use(forHono.requireAccess([], { gatehouse: verifier, token: (c) => c.req.query("key") }))
    .request(PAGE, { headers: { cookie } });
  expect([response.status, response.headers.get("x-earlier")]).toEqual([401, "kept"]);
});

test("a verifier gives up on a server that does not answer, and refuses bad settings without quoting them", async () => {
  handle = () => {};
  const silent = createVerifier({ url: origin, serviceToken, timeout: 0.01 });
  expect((await checkAccess(silent, new Request(PAGE, { headers: bearer(key) }))).status).toBe(503);
  expect(logged.mock.calls[0][0]).toContain("TimeoutError");
  for (const bad of [undefined, "two\nlines"])
    expect(() => createVerifier({ url: origin, serviceToken: bad })).toThrow(
      /^serviceToken is missing or malformed.$/,
    );
  expect(() => createVerifier({ serviceToken })).toThrow("url has to be");
});

describe("the fake", () => {
  test.each([
    {},
    { scopes: ["pipelines:read"] },
    { scopes: "pipelines:write, pipelines:read" },
    { scopes: ["pipelines:run"] },
    { features: ["lineage"] },
    { features: ["sso"] },
    { token: "unknown" },
  ])("judges %j as Gatehouse does", async (asked) => {
    const scopes = ["pipelines:write"];
    const [real, fake] = [await gate.key(org, scopes), createFakeGatehouse()];
    const { token } = fake.key({ scopes, features: ["lineage"] });
    const gist = ({ data }) => [Object.keys(data).sort(), data.status, data.code, data.scopes?.toSorted()];
    expect(gist(await fake.verify({ token, ...asked }))).toEqual(
      gist(await verifier.verify({ token: real.token, ...asked })),
    );
  });

  test("stands in for the binding through an outage, a suspension and a revocation", async () => {
    const GATEHOUSE = createFakeGatehouse();
    const { headers, revoke } = GATEHOUSE.signIn({ scopes: ["a:run"] });
    const app = new Hono().post("/", forHono.requireAccess("a:run"), (c) => c.json(c.var.access));
    const outcome = async () => outcomeOf(await app.request("/", { method: "POST", headers }, { GATEHOUSE }));
    expect(await outcome()).toBe("org_test");
    GATEHOUSE.organizations.get("org_test").suspended = true;
    expect(await outcome()).toBe("403 organization_suspended");
    revoke();
    expect(await outcome()).toBe("401 invalid_credential");
    GATEHOUSE.down = true;
    expect(await outcome()).toBe("503 storage_unavailable");
  });

  test("creates an organization and looks up its members, with the fields that Gatehouse has", async () => {
    const fake = createFakeGatehouse();
    const wanted = {
      name: "New",
      slug: "new-one",
      plan: "free",
      admin: { email: "a@example.com", display_name: "A" },
    };
    const real = await gate.service.ok("POST /api/organizations", wanted);
    const { organization, user, api_key } = (await fake.createOrganization(wanted)).data;
    const fields = (...records) => records.map((record) => Object.keys(record).sort());
    const realMember = await gate.service.ok(
      `GET /api/organizations/${real.organization.id}/members/${real.user.id}`,
    );
    expect(fields(organization, user, (await fake.member(organization.id, user.id)).data)).toEqual(
      fields(real.organization, real.user, realMember),
    );
    expect((await fake.verify({ token: api_key, scopes: ["a:run"] })).data.user_id).toBe(user.id);
    expect((await fake.createOrganization(wanted)).error.code).toBe("already_exists");
    expect((await fake.member("org_other", user.id)).error.status).toBe(404);

    const added = fake.setMember({ organization_id: organization.id });
    const first = await fake.members(organization.id, { limit: 1 });
    const second = await fake.members(organization.id, { limit: 1, cursor: first.meta.next_cursor });
    expect([first.data[0].id, second.data[0].id, second.meta.next_cursor]).toEqual([user.id, added.id, null]);
  });

  test("keeps each event once, and only of an organization that it knows", async () => {
    const fake = createFakeGatehouse();
    const event = { organization_id: fake.key().grant.organization_id, event: "a", title: "A" };
    expect(await fake.publish(event, { idempotencyKey: "1" })).toEqual(
      await fake.publish(event, { idempotencyKey: "1" }),
    );
    await fake.publish(event);
    expect((await fake.publish({ ...event, organization_id: "org_other" })).error.status).toBe(404);
    expect(fake.events).toEqual([event, event]);
  });
});
