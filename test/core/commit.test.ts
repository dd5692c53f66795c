// What a change does when storage fails. test/sweeps/faults.test.ts tries the same on every route.
import { describe, expect, test } from "vitest";
import { AWAY, HOME, startGate } from "../support/gate.ts";

const gate = await startGate();
const inApi = (...faults) => gate.control("set", { faults });

describe("a revocation", () => {
  async function arranged() {
    const org = await gate.org();
    const key = await gate.key(org, ["pipelines:run"]);
    await key.ok("GET /api/auth/verify");
    return { key, revoke: () => org.delete(`/api/user/api-keys/${key.id}`) };
  }
  const batch = { on: "d1", match: 'insert into "audit_logs"' };

  test("whose batch fails four times is retried", async () => {
    const { key, revoke } = await arranged();
    await inApi({ ...batch, mode: "fail", times: 4 });
    expect([(await revoke()).status, (await key.get("/api/auth/verify")).status]).toEqual([204, 401]);
  });

  test("that landed unconfirmed says so, and the cache no longer admits", async () => {
    const { key, revoke } = await arranged();
    await inApi({ ...batch, mode: "lose", times: 1 }, { ...batch, mode: "fail" });
    expect([(await revoke()).code, (await key.get("/api/auth/verify")).status]).toEqual([
      "outcome_unknown",
      401,
    ]);
  });

  test("that finds D1 overloaded is not retried, and says that nothing changed", async () => {
    const { key, revoke } = await arranged();
    await inApi({
      ...batch,
      mode: "fail",
      times: 1,
      message: "D1 DB is overloaded. Too many requests queued.",
    });
    expect([(await revoke()).code, (await key.get("/api/auth/verify")).status]).toEqual([
      "storage_unavailable",
      200,
    ]);
  });
});

test("deleting an organization is whole or absent, and a lost answer is not a failure", async () => {
  const org = await gate.org();
  const remove = () => gate.operator.delete(`/api/operator/organizations/${org.id}`);
  const before = await gate.snapshot();
  for (const skip of [0, 1]) {
    await inApi({ on: "d1", mode: "fail", skip, match: "^(?!\\s+update )" });
    expect((await remove()).status).toBe(503);
    expect(await gate.snapshot()).toEqual(before);
  }
  await inApi({ on: "d1", mode: "lose", match: 'insert into "audit_logs"', times: 1 });
  expect([(await remove()).status, (await org.get("/api/tier")).status]).toEqual([204, 401]);
});

test.each(["d1", "kv", "limiter"])("nobody is admitted wrongly while %s fails", async (on) => {
  const org = await gate.org();
  await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
  await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
  const [revoked, narrow] = [await gate.key(org, ["settings:read"]), await gate.key(org, ["profile:read"])];
  await org.ok(`DELETE /api/user/api-keys/${revoked.id}`);
  await gate.settle();
  await gate.fault({ on, mode: "fail" });
  for (const isolate of ["api", "second"]) {
    for (const caller of [revoked, narrow, org.with({ ip: AWAY })]) {
      expect([401, 403, 503]).toContain((await caller.get("/api/settings", { isolate })).status);
    }
  }
});
