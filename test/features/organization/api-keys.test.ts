import { describe, expect, test } from "vitest";
import { AWAY, DAY, HOME, MINUTE, startGate } from "../../support/gate.ts";

const gate = await startGate();
const org = await gate.org();
const KEYS = "/api/user/api-keys";
const verify = (secret, options) => gate.as(secret).get("/api/auth/verify", options);
const create = (caller, more) => caller.post(KEYS, { name: "Key", scopes: ["pipelines:read"], ...more });

test("a secret is shown once, and starts with the prefix that stays", async () => {
  const { secret, ...key } = (await create(org, { scopes: [" Pipelines:Run", "pipelines:run"] })).data;
  expect(secret).toMatch(/^plnx_live_[0-9A-Za-z]{42}$/);
  expect(key).toMatchObject({
    prefix: secret.slice(0, 14),
    scopes: ["pipelines:run"],
    expires_at: null,
    last_used_at: null,
  });
  expect((await org.get(`${KEYS}/${key.id}`)).data).toEqual(key);
});

test("write includes read, and nothing else", async () => {
  const { token } = await gate.key(org, ["pipelines:write"]);
  expect((await verify(token)).data.scopes).toEqual(["pipelines:read", "pipelines:write"]);
});

test("a key expires", async () => {
  const { secret, id } = (await create(org, { expires_in_days: 1 })).data;
  expect((await verify(secret)).status).toBe(200);
  await gate.advance(DAY);
  expect((await verify(secret)).code).toBe("key_expired");
  expect((await org.post(`${KEYS}/${id}/regenerate`)).code).toBe("invalid_state");
});

describe("a key's expiry", () => {
  const inDays = (days) => `${new Date(gate.now() + days * DAY).toISOString().slice(0, 19)}Z`;

  test("can be moved or lifted, which also reaches an isolate that holds the old one", async () => {
    const { secret, id } = (await create(org, { expires_in_days: 1 })).data;
    const edit = async (body) => (await org.ok(`PUT ${KEYS}/${id}`, body)).expires_at;
    await verify(secret, { isolate: "second" });
    const later = inDays(30);
    expect(await edit({ expires_at: later })).toBe(later);
    expect(await edit({ expires_at: null })).toBeNull();
    expect(Date.parse(await edit({ expires_at: null, expires_in_days: 20 }))).toBeGreaterThan(
      gate.now() + 19 * DAY,
    );
    await gate.advance(2 * DAY);
    expect((await verify(secret, { isolate: "second" })).status).toBe(200);
    const [row] = await gate.sql("select expires_at - warn_at as notice from api_keys where id = ?", id);
    expect(row.notice).toBe(7 * DAY);
  });

  test("is not moved by an echo, and once past is final", async () => {
    const { secret, ...key } = (await create(org, { expires_in_days: 1 })).data;
    const stored = () => gate.sql("select expires_at, warn_at from api_keys where id = ?", key.id);
    const before = await stored();
    await org.ok(`PUT ${KEYS}/${key.id}`, key);
    await gate.advance(DAY);
    await org.ok(`PUT ${KEYS}/${key.id}`, key);
    expect((await org.put(`${KEYS}/${key.id}`, { ...key, expires_at: null })).code).toBe("invalid_state");
    expect([await stored(), (await verify(secret)).code]).toEqual([before, "key_expired"]);
  });

  test("stays within the caller's own, and has to make sense", async () => {
    const key = await gate.key(org, ["api_keys:write"], { expires_in_days: 10 });
    for (const [body, status, field] of [
      [{ expires_at: null }, 403, "expires_at"],
      [{ expires_in_days: 11 }, 403, "expires_in_days"],
      [{ expires_at: inDays(-1) }, 422, "expires_at"],
      [{ expires_at: inDays(4000) }, 422, "expires_at"],
      [{ expires_at: inDays(2), expires_in_days: 3 }, 422, "expires_at"],
      [{ expires_in_days: 5 }, 200],
    ]) {
      const answer = await key.put(`${KEYS}/${key.id}`, body);
      expect([answer.status, answer.error?.details[0].field], JSON.stringify(body)).toEqual([status, field]);
    }
  });
});

test("KV holds neither a member's email nor a key's name, and the audit log still does", async () => {
  const own = await gate.org();
  const { secret } = await own.ok("POST /api/organization/api-keys", {
    name: "Payroll",
    scopes: ["settings:write"],
  });
  for (const caller of [own, gate.as(secret)]) {
    await verify(caller.token);
    await gate.settle();
    await verify(caller.token, { isolate: "second" });
    await caller.ok("POST /api/settings", { default_timezone: "UTC" }, { isolate: "second" });
  }
  const kv = await gate.runtime.getKVNamespace("CACHE", "api");
  const stored = (await Promise.all((await kv.list()).keys.map(({ name }) => kv.get(name)))).join();
  expect(stored).toContain(own.userId);
  expect(stored).not.toMatch(/@|Payroll/);
  const entries = await own.ok("GET /api/audit-logs?action=settings.updated");
  expect(entries.map(({ actor }) => actor.name)).toEqual(["Payroll", own.email]);
});

test("last use is written off the request path, at most once a minute", async () => {
  const key = await gate.key(org, ["pipelines:read"]);
  const writes = async () => {
    const calls = await gate.callsDuring(async () => {
      for (let call = 0; call < 5; call++) await verify(key.token);
    });
    return calls.filter(({ about }) => about.includes("set last_used_at")).length;
  };
  expect([await writes(), await writes()]).toEqual([1, 0]);
  await gate.advance(MINUTE);
  expect(await writes()).toBe(1);
  expect(Date.parse((await org.get(`${KEYS}/${key.id}`)).data.last_used_at)).toBeGreaterThan(
    gate.now() - MINUTE,
  );
});

describe("regeneration", () => {
  test("stops the old secret at once by default, and keeps everything else", async () => {
    const { secret, ...before } = (await create(org, { expires_in_days: 9, allowed_cidrs: [HOME] })).data;
    await verify(secret);
    const after = (await org.post(`${KEYS}/${before.id}/regenerate`)).data;
    expect(after).toMatchObject({
      ...before,
      rotated_at: expect.any(String),
      last_used_at: after.last_used_at,
    });
    expect([(await verify(secret)).status, (await verify(after.secret)).status]).toEqual([401, 200]);
  });

  test("lets the old secret work for the grace period, but not outlive it through a new one", async () => {
    const old = await gate.key(org, ["api_keys:write"]);
    await verify(old.token);
    const { secret } = await org.ok(`POST ${KEYS}/${old.id}/regenerate`, { grace_period_minutes: 30 });
    await gate.advance(29 * MINUTE);
    expect([(await verify(old.token)).status, (await verify(secret)).status]).toEqual([200, 200]);
    expect((await old.post(`${KEYS}/${old.id}/regenerate`)).code).toBe("exceeds_credential");
    await gate.advance(MINUTE);
    expect([(await verify(old.token)).status, (await verify(secret)).status]).toEqual([401, 200]);
  });

  test("or deletion ends a running grace period", async () => {
    const first = await gate.key(org, ["pipelines:read"]);
    const regenerate = async () =>
      (await org.ok(`POST ${KEYS}/${first.id}/regenerate`, { grace_period_minutes: 30 })).secret;
    const [second, third] = [await regenerate(), await regenerate()];
    expect([(await verify(first.token)).status, (await verify(second)).status]).toEqual([401, 200]);
    await org.ok(`DELETE ${KEYS}/${first.id}`);
    expect([(await verify(second)).status, (await verify(third)).status]).toEqual([401, 401]);
  });

  test("whose later write fails leaves the old key intact and no new one", async () => {
    const key = await gate.key(org, ["pipelines:read"]);
    const before = await gate.snapshot();
    await gate.sql(
      "create trigger broken before insert on events begin select raise(abort, 'disk full'); end",
    );
    const answer = await org.post(`${KEYS}/${key.id}/regenerate`);
    await gate.sql("drop trigger broken");
    expect(answer.status).toBe(503);
    expect(await gate.snapshot()).toEqual(before);
    expect((await verify(key.token)).status).toBe(200);
  });
});

test("an update changes one field and keeps the rest", async () => {
  const { secret, ...key } = (
    await create(org, { expires_in_days: 9, allowed_cidrs: [` ${HOME} `, "2001:DB8::/32"] })
  ).data;
  expect(key.allowed_cidrs).toEqual([`${HOME}/32`, "2001:db8::/32"]);
  expect((await org.put(`${KEYS}/${key.id}`, { ...key, name: "Renamed" })).data).toEqual({
    ...key,
    name: "Renamed",
  });
  expect((await verify(secret, { ip: AWAY })).code).toBe("ip_not_allowed");
  expect((await verify(secret, { ip: "2001:db8::5" })).status).toBe(200);

  await org.put(`${KEYS}/${key.id}`, { allowed_cidrs: null });
  expect((await org.put(`${KEYS}/${key.id}`, { name: "Again" })).data.allowed_cidrs).toBeNull();
  expect((await verify(secret, { ip: AWAY })).status).toBe(200);
});

test("a key cannot shut itself out by accident", async () => {
  const key = await gate.key(org, ["api_keys:write"]);
  expect((await key.put(`${KEYS}/${key.id}`, { allowed_cidrs: [AWAY] })).code).toBe("would_lock_out");
  expect((await key.put(`${KEYS}/${key.id}`, { allowed_cidrs: [AWAY], force: true })).status).toBe(200);
});

describe("a key cannot make one that is wider", async () => {
  const within = { allowed_cidrs: ["198.51.100.0/25"], expires_in_days: 9 };
  const maker = () =>
    gate.key(org, ["api_keys:write", "pipelines:read"], {
      allowed_cidrs: ["198.51.100.0/24"],
      expires_in_days: 10,
    });

  test.each([
    ["scopes", { scopes: ["pipelines:write"] }],
    ["scopes", { scopes: ["admin:organization"] }],
    ["allowed_cidrs", { allowed_cidrs: undefined }],
    ["allowed_cidrs", { allowed_cidrs: ["198.51.100.0/23"] }],
    ["expires_in_days", { expires_in_days: null }],
    ["expires_in_days", { expires_in_days: 11 }],
  ])("in %s: %j", async (field, wider) => {
    const key = await maker();
    expect((await create(key, { ...within, ...wider })).error).toMatchObject({
      code: "exceeds_credential",
      details: [{ field }],
    });
    const { id } = (await create(org, { ...within, ...wider })).data;
    expect((await key.post(`${KEYS}/${id}/regenerate`)).code).toBe("exceeds_credential");
  });

  test("or widen one afterwards", async () => {
    const key = await maker();
    const { id } = (await create(key, within)).data;
    for (const target of [id, key.id]) {
      expect((await key.put(`${KEYS}/${target}`, { allowed_cidrs: null })).code).toBe("exceeds_credential");
      expect((await key.put(`${KEYS}/${target}`, { scopes: ["audit:read"] })).code).toBe(
        "exceeds_credential",
      );
    }
  });
});

test("a viewer cannot grant what the role lacks, or touch a colleague's key", async () => {
  const viewer = await gate.member(org, ["viewer"]);
  expect((await create(viewer, { scopes: ["pipelines:run"] })).code).toBe("exceeds_credential");
  expect((await viewer.delete(`${KEYS}/${(await create(org)).data.id}`)).status).toBe(404);
});

test("an admin sees and revokes every key, but regenerates only service keys, which outlive their creator", async () => {
  const own = await gate.org();
  const colleague = await gate.member(own, ["admin"]);
  const personal = await gate.key(colleague, ["pipelines:read"]);
  const service = await colleague.ok("POST /api/organization/api-keys", {
    name: "CI",
    scopes: ["pipelines:run"],
  });

  const first = await own.get("/api/organization/api-keys?limit=2");
  expect(first.data.map(({ user_email }) => user_email)).toEqual([null, colleague.email]);
  const rest = await own.get(`/api/organization/api-keys?limit=2&cursor=${first.meta.next_cursor}`);
  expect([rest.data.length, rest.meta.next_cursor]).toEqual([1, null]);

  expect((await own.post(`/api/organization/api-keys/${personal.id}/regenerate`)).code).toBe("invalid_state");
  await own.ok(`DELETE /api/organization/api-keys/${personal.id}`);
  expect((await verify(personal.token)).status).toBe(401);

  await own.ok(`DELETE /api/members/${colleague.userId}`);
  expect((await verify(service.secret)).data).toMatchObject({
    user_id: null,
    key_id: service.id,
    roles: [],
    scopes: ["pipelines:run"],
  });
});

test.each([
  ["deleted", (id) => org.ok(`DELETE ${KEYS}/${id}`), 401],
  ["narrowed", (id) => org.ok(`PUT ${KEYS}/${id}`, { scopes: ["profile:read"] }), 403],
  ["expired", () => gate.advance(DAY), 401],
])("a request that holds back its body gets nothing done once its key is %s", async (_, revoke, status) => {
  const key = await gate.key(org, ["profile:write"], { expires_in_days: 1 });
  const { readable, writable } = new TransformStream();
  const body = writable.getWriter();
  const slow = key.put("/api/user/profile", readable);
  await body.write(Buffer.from('{"locale":'));
  await key.ok("GET /api/user/profile");
  await revoke(key.id);
  await body.write(Buffer.from('"de"}'));
  await body.close();
  expect((await slow).status).toBe(status);
});

test("a key that is deleted between its check and its batch changes nothing", async () => {
  const key = await gate.key(org, ["api_keys:write"]);
  await gate.fault({ on: "limiter", mode: "slow", ms: 1000, match: key.id });
  const slow = create(key, { scopes: ["api_keys:write"] });
  await expect
    .poll(async () => (await gate.control("get", "calls")).some(({ about }) => about === key.id))
    .toBe(true);
  await org.ok(`DELETE ${KEYS}/${key.id}`);
  expect((await slow).status).toBe(401);
});
