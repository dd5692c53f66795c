// The guarantee: a record admits only while the change log, read within the lease, vouches for it.
// Changes are made in one isolate and watched from the second.
import { describe, expect, test } from "vitest";
import { AWAY, HOME, PASSWORD, SECOND, startGate, times } from "../support/gate.ts";

const LIST = "/api/settings/ip-whitelist";
const second = { isolate: "second" };
const verify = async (caller, options) =>
  (await caller.get("/api/auth/verify?scope=pipelines:run", options)).status;
const storage = (calls) =>
  calls.filter(({ about }) => !/^\s*(?:update|insert)/.test(about)).map(({ on }) => on);

const kvFaults = {
  "is healthy": [],
  "lags behind every write": [{ on: "kv.put", mode: "drop" }],
  fails: [{ on: "kv", mode: "fail" }],
  "is slow": [{ on: "kv.get", mode: "slow", ms: 150 }],
};

describe("with the default lease", async () => {
  const gate = await startGate();
  const lease = 5 * SECOND;

  /** Each makes a caller who is admitted, and the change after which they must not be. */
  const revocations = {
    async "a deleted key"(org) {
      const key = await gate.key(org, ["pipelines:run", "profile:write"]);
      return [key, () => org.ok(`DELETE /api/user/api-keys/${key.id}`)];
    },
    async "a removed role"(org) {
      const member = await gate.member(org, ["admin"]);
      const key = await gate.key(member, ["pipelines:run", "settings:write"]);
      return [
        key,
        () => org.ok(`PUT /api/members/${member.userId}`, { roles: ["viewer"] }),
        "/api/session-timeout",
      ];
    },
    async "a removed address"(org) {
      await org.ok(`POST ${LIST}`, { cidr: HOME });
      const { id } = await org.ok(`POST ${LIST}`, { cidr: AWAY });
      await org.ok(`POST ${LIST}/toggle`, { enabled: true });
      return [org.with({ ip: AWAY }), () => org.ok(`DELETE ${LIST}/${id}`)];
    },
    async "an ended sign-in"(org) {
      const member = await gate.member(org, ["pipeline_editor"]);
      return [member, () => member.ok("POST /api/auth/logout")];
    },
    "a suspended organization": (org) => [
      org,
      () => gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, { suspended: true }),
    ],
  };

  describe.each(Object.entries(kvFaults))("and a KV that %s", (_, faults) => {
    test.each(Object.entries(revocations))(
      "%s is refused at once where it was made, and everywhere after the lease",
      async (_, arrange) => {
        const [caller, revoke] = await arrange(await gate.org());
        await gate.advance(lease);
        await gate.fault(...faults.filter(({ on }) => on !== "kv.put"));
        expect([await verify(caller), await verify(caller, second)]).toEqual([200, 200]);
        await gate.fault(...faults);
        await revoke();
        expect(await verify(caller)).toBeGreaterThan(400);
        await gate.advance(lease);
        expect(await verify(caller, second)).toBeGreaterThan(400);
      },
    );
  });

  test.each(Object.entries(revocations))("%s changes nothing, even within the lease", async (_, arrange) => {
    const [caller, revoke, path = "/api/user/profile"] = await arrange(await gate.org());
    await gate.advance(lease);
    expect((await caller.put(path, {}, second)).status).toBe(200);
    await revoke();
    expect([401, 403]).toContain((await caller.put(path, {}, second)).status);
  });

  test("a revoked key that KV brings back, by taking writes out of order, is refused after the lease", async () => {
    const org = await gate.org();
    const key = await gate.key(org, ["pipelines:run"]);
    await gate.fault({ on: "kv.put", mode: "hold" });
    await verify(key);
    await org.ok(`DELETE /api/user/api-keys/${key.id}`);
    await gate.settle();
    await gate.control("releaseReversed");
    await gate.fault();
    const kv = await gate.runtime.getKVNamespace("CACHE", "api");
    const records = await Promise.all((await kv.list()).keys.map(({ name }) => kv.get(name)));
    expect(records.join()).toContain(key.id);

    expect(await verify(key)).toBe(401);
    await gate.advance(lease);
    expect(await verify(key, second)).toBe(401);
  });

  test("a read that began before a revocation does not admit after it in the same isolate", async () => {
    const org = await gate.org();
    const key = await gate.key(org, ["pipelines:run"]);
    await gate.control("drain", "calls");
    await gate.fault({ on: "d1", mode: "slow", ms: 400, match: '^select "api_keys"', times: 1 });
    const slow = verify(key);
    await expect
      .poll(async () => (await gate.control("get", "calls")).some(({ rowsRead }) => rowsRead > 0))
      .toBe(true);
    await org.ok(`DELETE /api/user/api-keys/${key.id}`);
    await slow;
    expect(await verify(key)).toBe(401);
  });

  test("a new key gets in at once, and a newly allowed address within the lease", async () => {
    const org = await gate.org();
    await org.ok(`POST ${LIST}`, { cidr: HOME });
    await org.ok(`POST ${LIST}/toggle`, { enabled: true });
    await gate.fault({ on: "kv.put", mode: "drop" });
    const away = org.with({ ip: AWAY, ...second });
    expect([await verify(away), await verify(await gate.key(org, ["pipelines:run"]), second)]).toEqual([
      403, 200,
    ]);
    await org.ok(`POST ${LIST}`, { cidr: AWAY });
    await gate.advance(lease);
    expect(await verify(away)).toBe(200);
  });

  test("a role that was granted is not refused by a record older than the lease", async () => {
    const org = await gate.org();
    const member = await gate.member(org, ["viewer"]);
    expect(await verify(member, second)).toBe(403);
    await org.ok(`PUT /api/members/${member.userId}`, { roles: ["pipeline_editor"] });
    await gate.advance(lease);
    expect(await verify(member, second)).toBe(200);
  });

  test("with D1 down, a key passes until the lease ends and then gets 503. A revoked one still gets 401", async () => {
    const org = await gate.org();
    const revoked = await gate.key(org, ["pipelines:run"]);
    await org.ok(`DELETE /api/user/api-keys/${revoked.id}`);
    await gate.settle();
    await gate.advance(lease);
    expect(await verify(org, second)).toBe(200);
    await gate.fault({ on: "d1", mode: "fail" });
    await gate.advance(lease / 2);
    expect(await verify(org, second)).toBe(200);
    expect((await org.put("/api/user/profile", {}, second)).code).toBe("storage_unavailable");
    await gate.advance(lease / 2);
    const answer = await org.get("/api/auth/verify", second);
    expect([answer.status, answer.headers.get("retry-after")]).toEqual([503, "1"]);
    expect(await verify(revoked, second)).toBe(401);
  });
});

describe("the cost of a decision", async () => {
  const gate = await startGate({ vars: { ACCESS_LEASE_SECONDS: "50" } });
  const org = await gate.org({ password: PASSWORD });
  await org.ok(`POST ${LIST}/import`, [HOME, ...Array.from({ length: 500 }, (_, n) => `2001:db8:${n}::/48`)]);
  await org.ok(`POST ${LIST}/toggle`, { enabled: true });
  const cost = async (work) => storage(await gate.callsDuring(work));

  test("is one D1 round trip when cold, and nothing when warm", async () => {
    await verify(await gate.key(org, ["pipelines:run"]));
    const key = await gate.key(org, ["pipelines:run"]);
    const cold = await gate.callsDuring(() => verify(key));
    expect(storage(cold)).toEqual(["kv.get", "d1", "kv.put"]);
    expect(cold.find(({ on }) => on === "d1").rowsRead).toBeLessThan(30);
    expect(await cost(() => verify(key))).toEqual([]);
  });

  test("is nothing for a malformed key, or a cached refusal", async () => {
    const key = await gate.key(org, ["pipelines:run"]);
    await verify(key);
    const mistyped = gate.as(key.token.replace(/.(?=.{10}$)/, (letter) => (letter === "a" ? "b" : "a")));
    expect(await cost(async () => expect(await verify(mistyped)).toBe(401))).toEqual([]);
    expect(await cost(async () => expect(await verify(key, { ip: AWAY })).toBe(403))).toEqual([]);
    await org.ok(`DELETE /api/user/api-keys/${key.id}`);
    await verify(key);
    expect(await cost(async () => expect(await verify(key)).toBe(401))).toEqual([]);
  });

  test("is one D1 call in the background for all keys, however rarely each is used, and no KV write", async () => {
    const keys = await times(10, () => gate.key(org, ["pipelines:run"]));
    await Promise.all(keys.map((key) => verify(key)));
    for (const key of keys) {
      await gate.advance(26 * SECOND);
      expect(await cost(() => times(3, () => verify(key)))).toEqual(["d1"]);
    }
    await gate.fault({ on: "d1", mode: "fail" });
    expect(await Promise.all(keys.map((key) => verify(key)))).toEqual(Array(10).fill(200));
  });

  test("is one D1 call for a burst on a key that is not cached", async () => {
    const key = await gate.key(org, ["pipelines:run"]);
    await gate.fault({ on: "d1", mode: "slow", ms: 400, match: "^select" });
    expect((await cost(() => times(8, () => verify(key)))).filter((on) => on === "d1")).toHaveLength(1);
  });

  test("keeps sign-ins out of KV", async () => {
    const session = await gate.signIn(org.email);
    expect(await cost(() => verify(session))).toEqual(["d1"]);
  });
});

describe("with a lease of 0", async () => {
  const gate = await startGate({ vars: { ACCESS_LEASE_SECONDS: "0" } });

  test("a revocation holds everywhere at once", async () => {
    const org = await gate.org();
    const key = await gate.key(org, ["pipelines:run"]);
    expect(await verify(key, second)).toBe(200);
    await org.ok(`DELETE /api/user/api-keys/${key.id}`);
    expect(await verify(key, second)).toBe(401);
  });
});
