import { describe, expect, test } from "vitest";
import { PASSWORD, startGate, tally, times } from "../support/gate.ts";

const gate = await startGate({ vars: { CORS_ORIGINS: "https://app.example.com" } });
const org = await gate.org({ password: PASSWORD });
const PROFILE = "/api/user/profile";
const type = (value) => ({ headers: { "content-type": value } });

describe("a body", () => {
  const json = '{"display_name":"Zoë 名前"}';
  const utf16 = (text) => Buffer.from(text, "utf16le");

  test.each([
    ["with a form's Content-Type", json, "application/x-www-form-urlencoded"],
    ["with no Content-Type", Buffer.from(json), undefined],
    ["with a byte-order mark", `\ufeff${json}`, "application/json"],
    ["in UTF-16 with a mark", utf16(`\ufeff${json}`), "application/json; charset=utf-8"],
    ["in UTF-16 without one", utf16(json), "application/json"],
    ["in big-endian UTF-16", utf16(`\ufeff${json}`).swap16(), "application/json"],
  ])("%s is applied", async (_, body, contentType) => {
    await org.put(PROFILE, { display_name: "Before" });
    await org.put(PROFILE, body, contentType && type(contentType));
    expect((await org.get(PROFILE)).data.display_name).toBe("Zoë 名前");
  });

  test("in a code page is read where that is declared, and refused where it is not", async () => {
    const latin = Buffer.from('{"display_name":"Zoë"}', "latin1");
    expect(
      (await org.put(PROFILE, latin, type('application/json; charset="ISO-8859-1"'))).data.display_name,
    ).toBe("Zoë");
    expect((await org.put(PROFILE, latin)).error.message).toContain("cannot be decoded as utf-8");
    expect((await org.put(PROFILE, latin, type("text/plain; charset=klingon"))).status).toBe(400);
  });

  test("that is not JSON is a 400 that does not quote it", async () => {
    expect((await org.put(PROFILE, "{")).code).toBe("unreadable_body");
    const answer = await org.post("/api/user/password", '{"current_password": hunter2secret}');
    expect(answer.status).toBe(400);
    expect(answer.text).not.toContain("hunter2");
  });

  test("may be absent from an action, but not from an update", async () => {
    expect((await org.put(PROFILE)).error.message).toContain("empty");
    const { id } = await gate.key(org, ["profile:read"]);
    expect(
      (await org.post(`/api/user/api-keys/${id}/regenerate`, undefined, type("application/json"))).status,
    ).toBe(200);
  });

  test.each(["[]", "null", '"text"', "7"])("of %s is a 422", async (body) => {
    expect((await org.put(PROFILE, body)).error.details).toEqual([
      { field: "body", message: "Send a JSON object." },
    ]);
  });

  test("with a number that cannot be kept is refused instead of rounded", async () => {
    for (const number of ["12345678901234567891", "1e999"]) {
      expect((await org.put("/api/user-preferences/n", `{"value":${number}}`)).status).toBe(422);
    }
    expect((await org.put("/api/user-preferences/n", '{"value":9007199254740991}')).data.value).toBe(
      Number.MAX_SAFE_INTEGER,
    );
  });
});

describe("an update", () => {
  test.each([
    [PROFILE, "PUT"],
    ["/api/settings", "POST"],
    ["/api/session-timeout", "PUT"],
    ["/api/settings/log-retention", "PUT"],
    ["/api/organization", "PUT"],
  ])("of %s takes back what the GET returned", async (path, method) => {
    const { updated_at, ...read } = (await org.get(path)).data;
    expect((await org.call(method, path, { ...read, updated_at })).data).toMatchObject(read);
  });

  test("names unknown fields", async () => {
    const answer = await org.put(PROFILE, { display_name: "Unsaved", time_zone: "UTC" });
    expect(answer.error.details.map(({ field }) => field)).toEqual(["time_zone"]);
    expect((await org.get(PROFILE)).data.display_name).not.toBe("Unsaved");
  });

  test("of one field does not undo a concurrent one of another", async () => {
    await Promise.all([org.put(PROFILE, { locale: "fr-FR" }), org.put(PROFILE, { timezone: "Asia/Tokyo" })]);
    expect((await org.get(PROFILE)).data).toMatchObject({ locale: "fr-FR", timezone: "Asia/Tokyo" });
  });
});

describe("a read-only field", async () => {
  const member = await gate.member(org, ["viewer"]);
  const newKey = { name: "A", scopes: ["audit:read"] };
  const key = await org.ok("POST /api/user/api-keys", newKey);
  const serviceKey = await org.ok("POST /api/organization/api-keys", newKey);
  const mail = { type: "email", name: "A", config: { recipients: [org.email] } };
  const channel = await org.ok("POST /api/notifications/channels", mail);
  const send = (route, body) =>
    (route.includes("/operator/") ? gate.operator : org).call(...route.split(" "), body);

  test.each([
    ["email", `PUT ${PROFILE}`, "new@example.com", org.email.toUpperCase(), "POST /api/user/email"],
    ["roles", `PUT ${PROFILE}`, ["viewer"], ["admin"], "PUT /api/members/{id}"],
    ["mfa_enabled", `PUT /api/members/${member.userId}`, true, false, "/mfa/reset"],
    ["plan", "PUT /api/organization", "free", "enterprise", "operator"],
    ["slug", `PUT /api/operator/organizations/${org.id}`, "other", org.slug, "never changes"],
    ["feature_flags", "POST /api/settings", { sso: false }, { sso: true }, "operator"],
    ["secret", `PUT /api/user/api-keys/${key.id}`, "my own", key.secret, "/regenerate"],
    ["user_id", `PUT /api/organization/api-keys/${serviceKey.id}`, org.userId, null, "Create"],
    ["signing_secret", `PUT /api/notifications/channels/${channel.id}`, "mine", null, "/rotate-secret"],
    ["signing_secret", "POST /api/notifications/channels", "mine", null, "/rotate-secret", mail],
    ["entry_count", "POST /api/settings/ip-whitelist/toggle", 5, 0, "Leave it out", { enabled: false }],
    ["key", "PUT /api/user-preferences/theme", "other", "theme", "path", { value: 1 }],
  ])(
    "%s (case %#) is refused unless it has its present value",
    async (field, route, other, present, where, rest) => {
      const before = await gate.snapshot(org.id);
      expect((await send(route, { ...rest, [field]: other })).error?.details).toEqual([
        { field, message: expect.stringContaining(where) },
      ]);
      expect(await gate.snapshot(org.id)).toEqual(before);
      expect((await send(route, { ...rest, [field]: present })).error).toBeUndefined();
    },
  );

  test("passes in an echo that has gone stale, unless it names the account", async () => {
    const { updated_at, ...read } = (await member.get(PROFILE)).data;
    await org.ok(`PUT /api/members/${member.userId}`, { roles: ["admin"] });
    for (const echo of [read, { ...read, updated_at }])
      expect((await member.put(PROFILE, echo)).data.roles).toEqual(["admin"]);
    expect((await member.put(PROFILE, { ...read, updated_at, email: "new@example.com" })).status).toBe(422);
    await org.ok(`POST /api/user/api-keys/${key.id}/regenerate`);
    await org.ok(`PUT /api/user/api-keys/${key.id}`, key);
    await org.ok("POST /api/notifications/channels", channel);
  });

  test("tells nothing about another organization's member", async () => {
    const stranger = await gate.org();
    for (const email of [member.email, "other@example.com"])
      expect((await stranger.put(`/api/members/${member.userId}`, { email })).status).toBe(404);
  });
});

test("a credential is read from either header, in any case of Bearer", async () => {
  for (const headers of [{ authorization: `bearer   ${org.token}` }, { "x-planasonix-api-key": org.token }]) {
    expect((await gate.anyone.get(PROFILE, { headers })).status).toBe(200);
  }
});

test("an unknown path is 404, a wrong method 405, and a trailing slash harmless", async () => {
  expect((await org.get("/api/nothing")).code).toBe("not_found");
  const answer = await org.delete(PROFILE);
  expect([answer.status, answer.headers.get("allow")]).toEqual([405, "GET, PUT"]);
  expect((await org.get(`${PROFILE}/`)).status).toBe(200);
});

test("a valid key over its rate limit gets 429 with Retry-After, and verify still answers", async () => {
  const key = await gate.key(org, ["profile:read"]);
  const answers = [];
  // The limiter counts by the minute, so the 1,200 calls may have to be made again in the next.
  while (answers.length < 2600 && answers.at(-1)?.status !== 429)
    answers.push(...(await times(50, () => key.get("/api/features"))));
  expect(Object.keys(tally(answers))).toEqual(["200", "429"]);
  expect(tally(answers)[200]).toBeGreaterThanOrEqual(1200);
  expect(answers.at(-1).headers.get("retry-after")).toBe("60");
  expect((await key.get("/api/auth/verify")).status).toBe(200);
  expect((await org.get("/api/features")).status).toBe(200);
});

describe("the cookie", async () => {
  const login = await gate.anyone.post("/api/auth/login", { email: org.email, password: PASSWORD });
  const browser = (headers) =>
    gate.anyone.with({ headers: { cookie: login.headers.get("set-cookie").split(";")[0], ...headers } });

  test("is HttpOnly and SameSite, and reads", async () => {
    expect(login.headers.getSetCookie()[0]).toMatch(
      /^gatehouse_session=\w+; Max-Age=86400; Path=\/; HttpOnly; SameSite=Lax$/,
    );
    expect((await browser().get(PROFILE)).status).toBe(200);
  });

  test("changes nothing unless the request comes from the console's origin", async () => {
    for (const headers of [
      {},
      { origin: "https://evil.example" },
      { origin: "null" },
      { origin: "https://app.example.com" },
    ]) {
      expect((await browser(headers).put(PROFILE, {})).code).toBe("origin_not_allowed");
    }
    expect((await browser({ origin: gate.url }).put(PROFILE, {})).status).toBe(200);
  });

  test("cannot be planted by another site's sign-in form", async () => {
    const answer = await gate.anyone.post(
      "/api/auth/login",
      { email: org.email, password: PASSWORD },
      { headers: { origin: "https://evil.example" } },
    );
    expect(answer.code).toBe("origin_not_allowed");
  });
});

test("CORS is granted to configured origins only, without credentials", async () => {
  const preflight = (origin) => gate.anyone.call("OPTIONS", PROFILE, undefined, { headers: { origin } });
  const { status, headers } = await preflight("https://app.example.com");
  expect([status, headers.get("access-control-allow-origin")]).toEqual([204, "https://app.example.com"]);
  expect(headers.get("access-control-allow-headers")).toContain("Authorization");
  expect(headers.has("access-control-allow-credentials")).toBe(false);
  expect((await preflight("https://evil.example")).headers.has("access-control-allow-origin")).toBe(false);
  const refused = await gate.anyone.get(PROFILE, { headers: { origin: "https://app.example.com" } });
  expect(refused.headers.get("access-control-allow-origin")).toBe("https://app.example.com");
});

test("a request is logged as JSON under its id, by route and not by URL", async () => {
  const { error } = await org.get("/api/user-preferences/private.name");
  await expect.poll(() => gate.logs.find((line) => line.includes(error.request_id))).toBeDefined();
  expect(JSON.parse(gate.logs.find((line) => line.includes(error.request_id)))).toMatchObject({
    route: "GET /api/user-preferences/{key}",
    status: 404,
  });
});

test.each([
  ["d1", "DB"],
  ["kv", "CACHE"],
  ["queue", "DELIVERIES"],
  ["limiter", "LIMITER"],
])("readiness fails, and health does not, while %s is down", async (on, binding) => {
  await gate.fault({ on, mode: "fail" });
  expect((await gate.anyone.get("/readyz")).error.message).toBe(`These bindings do not answer: ${binding}.`);
  expect((await gate.anyone.get("/healthz")).status).toBe(200);
});

describe("a deployment", async () => {
  const bare = await startGate({ vars: { SERVICE_TOKEN: "", SEALING_KEY_1: "" } });
  const secure = await startGate({
    vars: { PUBLIC_URL: "https://accounts.example.com", KEY_PREFIX: "acme_" },
  });

  test("without its secrets refuses to serve, and names them in its log alone", async () => {
    const answer = await bare.anyone.get("/healthz");
    expect(answer.code).toBe("not_configured");
    expect(answer.text).not.toContain("SERVICE_TOKEN");
    await expect.poll(() => bare.logs.join()).toContain("SERVICE_TOKEN,SEALING_KEY_1");
  });

  test("over https sets a Secure cookie, and issues keys with its own prefix", async () => {
    const { email, token } = await secure.org({ password: PASSWORD });
    const login = await secure.anyone.post("/api/auth/login", { email, password: PASSWORD });
    expect(login.headers.get("set-cookie")).toMatch(/^__Host-gatehouse_session=.*; Secure/);
    expect(token).toMatch(/^acme_\w{42}$/);
    expect((await secure.as(token).get(PROFILE)).status).toBe(200);
  });
});
