import { describe, expect, test } from "vitest";
import { DAY, HOME, PASSWORD, startGate } from "../support/gate.ts";
import { CHANNELS, DELIVERIES, notifications, RULES } from "../support/notifications.ts";

const gate = await startGate();
const { receiver } = notifications(gate);
const hook = await receiver();
const [SOUGHT, OTHER] = ["Émile's 100% [ÖL] report", "Emile 100 x report"];

async function furnished() {
  const org = await gate.org();
  for (const [index, name] of [SOUGHT, OTHER].entries()) {
    await gate.operator.ok("POST /api/operator/import", {
      batches: [
        { organization: org.slug, members: [{ email: `m${index}@example.com`, name, roles: ["viewer"] }] },
      ],
    });
    await gate.key(org, ["profile:read"], { name });
    await org.ok("POST /api/settings/ip-whitelist", { cidr: `203.0.113.${index}`, label: name });
    const channel = await org.ok(`POST ${CHANNELS}`, { type: "webhook", name, config: { url: hook.url } });
    await org.ok(`POST ${RULES}`, { name, event: `job.n${index}`, channel_ids: [channel.id] });
    await org.ok("POST /api/events", { event: `job.n${index}`, title: name });
  }
  // These repeat the keys' names.
  await gate.sql("delete from events where organization_id = ? and event glob 'security.*'", org.id);
  return org;
}
const [org] = await Promise.all([furnished(), furnished()]);
const search = (path, q, more) => org.get(`${path}?${new URLSearchParams({ q, ...more })}`);

test.each([
  "/api/members",
  "/api/user/api-keys",
  "/api/organization/api-keys",
  "/api/settings/ip-whitelist",
  CHANNELS,
  RULES,
  "/api/events",
  DELIVERIES,
])("%s is searched by words in any order and case, as plain text, within the organization", async (path) => {
  for (const q of ["REPORT émile's", "100%", "[öl]", ` ${SOUGHT} `]) {
    const { data } = await search(path, q);
    expect(
      data.map((item) => item.display_name ?? item.label ?? item.name ?? item.title),
      q,
    ).toEqual([SOUGHT]);
  }
  expect((await search(path, "report 100")).data).toHaveLength(2);
  expect((await search(path, `report ${"é_".repeat(90)}`)).data).toEqual([]);
});

test.each(["/api/members", "/api/organization/api-keys", "/api/events", DELIVERIES])(
  "%s counts what matches on every page, and only on request",
  async (path) => {
    const first = await search(path, "report 100", { limit: 1, total: true });
    const second = await search(path, "report 100", {
      limit: 1,
      total: true,
      cursor: first.meta.next_cursor,
    });
    expect([first.meta.total, second.meta]).toEqual([
      2,
      { next_cursor: null, total: 2, total_is_partial: false },
    ]);
    expect(second.data[0].id).not.toBe(first.data[0].id);
    expect((await org.get(path)).meta).toEqual({ next_cursor: null });
  },
);

describe("members and keys", async () => {
  const own = await gate.org({ password: PASSWORD });
  const member = await gate.member(own, ["viewer"]);

  test("members are filtered by role, MFA and state, and their last activity outlasts a sign-in", async () => {
    const emails = async (query) => (await own.ok(`GET /api/members?${query}`)).map(({ email }) => email);
    await gate.enrol(member);
    await member.ok("POST /api/auth/logout");
    await own.ok(`POST /api/members/${member.userId}/suspend`);
    for (const query of ["role=viewer", "mfa_enabled=true", "suspended=true"])
      expect(await emails(query)).toEqual([member.email]);
    expect(await emails("mfa_enabled=false&suspended=false&role=")).toEqual([own.email]);
    const [listed] = await own.ok("GET /api/members?role=viewer");
    expect(gate.now() - Date.parse(listed.last_active_at)).toBeLessThan(60_000);
    expect((await search("/api/members", SOUGHT)).data[0].last_active_at).toBeNull();
    await own.ok(`PUT /api/members/${listed.id}`, listed);
  });

  test("keys are filtered by kind and expiry, and come with their usage on request", async () => {
    const names = async (query) =>
      (await own.ok(`GET /api/organization/api-keys?${query}`)).map(({ name }) => name);
    const past = await gate.key(own, ["profile:read"], { name: "Past", expires_in_days: 1 });
    await gate.key(own, ["profile:read"], { name: "Soon", expires_in_days: 8 });
    await own.ok("POST /api/organization/api-keys", {
      name: "Service",
      scopes: ["audit:read"],
      expires_in_days: 90,
    });
    await past.ok("GET /api/auth/verify", undefined, { ip: HOME });
    await gate.settle();
    await gate.advance(2 * DAY);
    await gate.cron();
    await gate.settle();
    expect([await names("expiry=past"), await names("expiry=soon"), await names("kind=service")]).toEqual([
      ["Past"],
      ["Soon"],
      ["Service"],
    ]);
    const usage = await own.ok(`GET /api/user/api-keys/${past.id}/usage`);
    expect(usage.some(({ admitted }) => admitted > 0)).toBe(true);
    for (const of of ["user", "organization"])
      expect(await own.ok(`GET /api/${of}/api-keys?q=past&usage=true`)).toMatchObject([{ usage }]);
  });
});

test("a search takes any script, and a name as it is written", async () => {
  const own = await gate.org();
  const titles = ["Ошибка ночной выгрузки данных из хранилища", "İbrahim Şahin", "ΣΟΦΟΣ", "Jean-Émile"];
  for (const title of titles)
    await own.ok("POST /api/events", { event: "a", title, data: { pipeline_id: `pl_${title.length}` } });
  const found = async (path, q) => own.ok(`GET ${path}?${new URLSearchParams({ q, total: true })}`);
  for (const [index, q] of [titles[0].toUpperCase(), titles[1], "σοφος", "jean-émile"].entries()) {
    expect(await found("/api/events", q), q).toMatchObject([{ title: titles[index] }]);
    expect([await found("/api/audit-logs", q), await found(DELIVERIES, q)]).toEqual([[], []]);
  }
  expect(await found("/api/events", "pl_5")).toMatchObject([{ title: "ΣΟΦΟΣ" }]);
});
