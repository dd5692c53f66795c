// What one lease for all records has to survive. Changes are watched from an isolate that did not make them.
import { describe, expect, test } from "vitest";
import { LOG_LENGTH } from "../../src/access/change-log.ts";
import { AWAY, DAY, HOME, PASSWORD, SECOND, startGate, times } from "../support/gate.ts";
import { bookmark } from "../support/restore.ts";

const LEASE = 5 * SECOND;
const LIST = "/api/settings/ip-whitelist";
const gate = await startGate({ isolates: ["api", "second", "third", "consumer"] });
const verify = async (caller, isolate = "second") =>
  (await caller.get("/api/auth/verify?scope=pipelines:run", { isolate })).status;
const newKey = (org) => gate.key(org, ["pipelines:run"]);
const anchor = await gate.org();

/** Lets the lease run out, and has the isolate read the log again for some other key. */
async function renew(isolate = "second", after = LEASE) {
  await gate.settle();
  await gate.advance(after);
  await verify(anchor, isolate);
  await gate.settle();
}

/** The statuses, and how many of them took a read of D1. */
async function watch(callers, isolate = "second") {
  const statuses = [];
  const calls = await gate.callsDuring(async () => {
    for (const caller of callers) statuses.push(await verify(caller, isolate));
  }, isolate);
  return [statuses, calls.filter(({ about }) => /^select "(?:api_keys|sessions)"/.test(about)).length];
}

const flood = (count) =>
  gate.sql(`with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})
    insert into access_changes (subject) select 'other' || i from n`);

test("a record that is days old admits from memory, and from KV in an isolate that has never seen it", async () => {
  const key = await newKey(await gate.org());
  await verify(key);
  await renew("second", 3 * DAY);
  await renew("third", 0);
  expect([await watch([key]), await watch([key], "third")]).toEqual([
    [[200], 0],
    [[200], 0],
  ]);
});

describe("a row that is edited by hand, or by a release that knows no log,", () => {
  const hashOf = "(select hash from api_keys where id = ?1)";
  test.each([
    ["delete from api_keys where id = ?1", 401],
    ["update api_keys set expires_at = 1 where id = ?1", 401],
    [`update api_keys set scopes = '["audit:read"]' where hash = ${hashOf}`, 403],
    [`update api_keys set allowed_cidrs = '["${AWAY}/32"]' where id = ?1`, 403],
    [
      "replace into api_keys (id, organization_id, name, prefix, hash, scopes, created_at) select id, organization_id, '', '', id, scopes, 0 from api_keys where id = ?1",
      401,
    ],
    [`update users set roles = '["viewer"]' where id = (select user_id from api_keys where id = ?1)`, 403],
    [
      "update organizations set suspended = 1 where id = (select organization_id from api_keys where id = ?1)",
      403,
    ],
    [
      "update organizations set require_mfa = 'everyone' where id = (select organization_id from api_keys where id = ?1)",
      403,
    ],
    [
      "delete from allowlist_entries where organization_id = (select organization_id from api_keys where id = ?1)",
      403,
    ],
  ])("is in the log: %s", async (statement, status) => {
    const org = await gate.org();
    await org.ok(`POST ${LIST}`, { cidr: HOME });
    await org.ok(`POST ${LIST}/toggle`, { enabled: true });
    const key = await newKey(org);
    expect(await verify(key)).toBe(200);
    await gate.settle();
    await gate.sql(statement, key.id);
    await renew();
    await renew("third");
    expect([await verify(key), await verify(key, "third")]).toEqual([status, status]);
  });

  test.each([
    "delete from sessions",
    "update sessions set barred = 1",
    "update sessions set last_active_at = 0",
  ])("is in the log: %s", async (statement) => {
    const session = await gate.signIn((await gate.org({ password: PASSWORD })).email);
    expect(await verify(session)).toBe(200);
    await gate.settle();
    await gate.sql(statement);
    await renew();
    expect(await verify(session)).toBe(401);
  });
});

test("after a restore, no record of the abandoned history admits, and what is back gets in", async () => {
  const org = await gate.org();
  const [kept, revoked] = [await newKey(org), await newKey(org)];
  const restore = await bookmark(gate);
  const abandoned = await newKey(org);
  await org.ok(`DELETE /api/user/api-keys/${revoked.id}`);
  await renew();
  expect((await watch([kept, revoked, abandoned]))[0]).toEqual([200, 401, 200]);
  await restore();
  // The new history passes the old one's numbers.
  await flood(20);
  for (const isolate of ["second", "third"]) {
    await renew(isolate);
    expect((await watch([kept, revoked, abandoned], isolate))[0]).toEqual([200, 200, 401]);
  }
});

test("a key that a restore has brought back gets 503 in an outage, and not 401", async () => {
  const org = await gate.org();
  const key = await newKey(org);
  const restore = await bookmark(gate);
  await org.ok(`DELETE /api/user/api-keys/${key.id}`);
  await gate.settle();
  await restore();
  await flood(5);
  await renew();
  await gate.fault({ on: "d1", mode: "fail" });
  expect(await verify(key)).toBe(503);
});

describe("a log that has moved far", () => {
  async function revokedUnseen() {
    const org = await gate.org();
    const [kept, revoked] = [await newKey(org), await newKey(org)];
    await watch([kept, revoked]);
    await gate.sql("delete from api_keys where id = ?", revoked.id);
    return { kept, revoked, other: await newKey(org) };
  }

  test("while the isolate slept is read back as far as its records need", async () => {
    const { kept, revoked, other } = await revokedUnseen();
    await watch([other]);
    await flood(3000);
    await renew("second", DAY);
    const calls = await gate.callsDuring(async () => {
      await renew("third", 0);
      await gate.fault({ on: "d1", mode: "slow", ms: 300, match: "between" });
      await Promise.all([verify(kept, "third"), verify(other, "third")]);
    }, "third");
    expect(calls.filter(({ on, about }) => on === "kv.put" && about.includes("key"))).toEqual([]);
    expect([await watch([revoked]), await watch([kept, other])]).toEqual([
      [[401], 1],
      [[200, 200], 0],
    ]);
  });

  test("and is too long to hold, or has been pruned, vouches for nothing older", async () => {
    const { kept, revoked } = await revokedUnseen();
    await flood(LOG_LENGTH + 1);
    await gate.cron();
    expect(await gate.sql("select count(*) as n from access_changes")).toEqual([{ n: LOG_LENGTH }]);
    await renew();
    expect([await watch([kept, revoked]), await watch([kept, revoked])]).toEqual([
      [[200, 401], 2],
      [[200, 401], 0],
    ]);
  });

  test("and was emptied by hand vouches for nothing", async () => {
    const { kept, revoked } = await revokedUnseen();
    await gate.sql("delete from access_changes");
    await renew();
    expect((await watch([kept, revoked]))[0]).toEqual([200, 401]);
  });
});

test("a sign-out and a revocation leave the organization's other records good", async () => {
  const org = await gate.org({ password: PASSWORD });
  const [keys, sessions] = [await times(3, () => newKey(org)), await times(2, () => gate.signIn(org.email))];
  await watch([...keys, ...sessions]);
  await sessions[0].ok("POST /api/auth/logout");
  await org.ok(`DELETE /api/user/api-keys/${keys[0].id}`);
  await renew();
  expect(await watch([keys[1], keys[2], sessions[1]])).toEqual([[200, 200, 200], 0]);
});

test("an import of many ranges is one change", async () => {
  const org = await gate.org();
  const last = async () => (await gate.sql("select max(seq) as seq from access_changes"))[0].seq;
  const before = await last();
  await org.ok(
    `POST ${LIST}/import`,
    Array.from({ length: 50 }, (_, n) => `2001:db8:${n}::/48`),
  );
  expect((await last()) - before).toBeLessThanOrEqual(2);
});

test("a KV that is slow is not waited for before D1", async () => {
  const key = await newKey(await gate.org());
  await renew();
  await gate.control("drain", "calls", "second");
  await gate.fault({ on: "kv.get", mode: "slow", ms: 1500, times: 1 });
  expect(await verify(key)).toBe(200);
  const calls = await gate.control("drain", "calls", "second");
  expect(calls.slice(0, 2).map(({ on, isDone }) => [on, isDone])).toEqual([
    ["kv.get", undefined],
    ["d1", true],
  ]);
});

test("a clock that is set back does not stretch the lease", async () => {
  const org = await gate.org();
  const key = await newKey(org);
  await renew();
  await verify(key);
  await gate.fault({ on: "d1", mode: "fail" });
  await gate.advance(3 * SECOND);
  await verify(key);
  await gate.advance(-2 * SECOND);
  expect(await verify(key)).toBe(503);
});

test("a burst of sign-ins lets a warm verify through between its hashes", async () => {
  const key = await newKey(await gate.org());
  await renew();
  await verify(key);
  await gate.control("drain", "calls", "second");
  let isOver = false;
  const guess = (n) =>
    gate.anyone.post(
      "/api/auth/login",
      { email: `${n}@example.com`, password: `burst ${n}` },
      { isolate: "second" },
    );
  const burst = times(5, guess).finally(() => {
    isOver = true;
  });
  // Counted in the isolate: how many hashes have run whenever it answers another request.
  const seen = new Set();
  while (!isOver)
    seen.add((await gate.control("get", "calls", "second")).filter(({ on }) => on === "hash").length);
  await burst;
  expect([...seen].filter((count) => count > 0 && count < 5).length).toBeGreaterThanOrEqual(3);
});

describe("after a deploy with another catalog", async () => {
  const catalog = {
    rate_limits: {},
    roles: { pipeline_editor: { description: "", scopes: ["pipelines:read"] } },
    plans: { enterprise: { features: ["new"], limits: {} } },
  };
  const deployed = await startGate({ isolates: ["api", "next", "consumer"], catalogs: { next: catalog } });

  test("no record in KV grants what the old roles or plans did", async () => {
    const org = await deployed.org();
    const key = await deployed.key(await deployed.member(org, ["pipeline_editor"]), [
      "pipelines:run",
      "pipelines:read",
    ]);
    expect((await key.ok("GET /api/auth/verify")).features).toContain("sso");
    await (await deployed.org()).ok("GET /api/auth/verify", undefined, { isolate: "next" });
    await deployed.settle();
    await deployed.fault({ on: "d1", mode: "fail" });
    expect(await key.ok("GET /api/auth/verify", undefined, { isolate: "next" })).toMatchObject({
      scopes: ["pipelines:read"],
      features: ["new"],
    });
  });
});
