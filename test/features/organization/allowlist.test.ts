import { describe, expect, test } from "vitest";
import { AWAY, HOME, PASSWORD, startGate, tally, times } from "../../support/gate.ts";

const gate = await startGate();
const LIST = "/api/settings/ip-whitelist";
const from = async (caller, ip) => (await caller.get("/api/auth/verify", { ip })).status;
const listed = async (org) => (await org.get(LIST)).data.map(({ cidr, label }) => `${cidr} ${label}`.trim());

async function guarded(settings = {}, options = {}) {
  const org = await gate.org(options);
  const entry = await org.ok(`POST ${LIST}`, { cidr: HOME });
  await org.ok(`POST ${LIST}/toggle`, { enabled: true, ...settings });
  return { ...org, entry };
}

describe("an entry", async () => {
  const org = await gate.org();

  test.each([
    [" 198.51.100.10 ", "198.51.100.10/32"],
    ["203.0.113.0 / 24", "203.0.113.0/24"],
    ["203.0.114.0/255.255.255.0", "203.0.114.0/24"],
    ["203.0.115.*", "203.0.115.0/24"],
    ["203.0.116.0 - 203.0.116.127", "203.0.116.0/25"],
    ["2001:0DB8:0000::/48", "2001:db8::/48"],
    ["[2001:db8::1]", "2001:db8::1/128"],
    ["::ffff:192.0.2.1", "192.0.2.1/32"],
  ])("%j is stored as %s", async (cidr, stored) => {
    expect((await org.post(LIST, { cidr })).data).toMatchObject({ cidr: stored, label: "", warnings: [] });
    expect((await org.post(LIST, { cidr: stored })).code).toBe("already_exists");
  });

  test.each([
    ["192.0.2.0/33", "0 to 32"],
    ["192.0.2.9/24", "Use 192.0.2.0/24 for the network, or 192.0.2.9/32"],
    ["010.0.0.1", "ambiguous"],
    ["10.0.0.01", "ambiguous"],
    ["192.0.2.1-192.0.2.9", "widen it to 192.0.2.0/28"],
    ["192.0.2", "Use an address"],
    ["0x7f.0.0.1", "Use an address"],
    ["fe80::1%eth0", "Use an address"],
    ["192.0.2.0/", "0 to 32"],
  ])("%j is refused with the mend", async (cidr, mend) => {
    expect((await org.post(LIST, { cidr })).error.details).toEqual([
      { field: "cidr", message: expect.stringContaining(mend) },
    ]);
  });

  test.each([
    ["0.0.0.0/0", "every IPv4"],
    ["::/0", "every IPv6"],
    ["10.1.0.0/16", "private"],
    ["fd00::/8", "private"],
    ["2a06:98c0::/29", "all Cloudflare Workers"],
  ])("%s comes with a warning", async (cidr, warning) => {
    expect((await org.post(LIST, { cidr })).data.warnings).toEqual([expect.stringContaining(warning)]);
  });
});

test("the list holds for both families, and trusts no forwarding header", async () => {
  const org = await guarded();
  await org.ok(`POST ${LIST}`, { cidr: "2001:db8::/64" });
  const addresses = [HOME, `::ffff:${HOME}`, "2001:db8::5", "2001:db8:0:1::5", AWAY, "garbage", null];
  expect(await Promise.all(addresses.map((ip) => from(org, ip)))).toEqual([
    200, 200, 200, 403, 403, 403, 403,
  ]);
  const headers = { "x-forwarded-for": HOME, "x-real-ip": HOME, "x-gatehouse-client-ip": HOME };
  expect((await org.get("/api/auth/verify", { ip: AWAY, headers })).status).toBe(403);
  await expect.poll(async () => (await org.get(`${LIST}/status`)).data.last_evaluated_at).not.toBeNull();
});

test.each([
  [["api"], 403, 200],
  [["ui"], 200, 403],
  [["ui", "api"], 403, 403],
])("a list that applies to %j answers keys %i and sign-ins %i", async (applies_to, forKeys, forSignIns) => {
  const org = await guarded({ applies_to }, { password: PASSWORD });
  expect(await from(org, AWAY)).toBe(forKeys);
  expect(await from(await gate.signIn(org.email), AWAY)).toBe(forSignIns);
  expect(
    (await gate.anyone.post("/api/auth/login", { email: org.email, password: PASSWORD }, { ip: AWAY }))
      .status,
  ).toBe(forSignIns);
  expect((await org.post(`${LIST}/check`, { ip: AWAY })).data.refused_for).toEqual(applies_to.toSorted());
});

describe("the lockout guard", () => {
  test("refuses to enforce a list that lacks the caller, or to delete the caller's entry", async () => {
    const [empty, org, reporting] = [await gate.org(), await guarded(), await guarded({ report_only: true })];
    const before = await gate.snapshot();
    expect((await empty.post(`${LIST}/toggle`, { enabled: true })).code).toBe("would_lock_out");
    expect((await org.delete(`${LIST}/${org.entry.id}`)).code).toBe("would_lock_out");
    expect((await org.post(`${LIST}/import?replace=true`, AWAY)).code).toBe("would_lock_out");
    expect((await reporting.post(`${LIST}/toggle`, { report_only: false }, { ip: AWAY })).code).toBe(
      "would_lock_out",
    );
    expect(await gate.snapshot()).toEqual(before);
  });

  test("gives way to force, and an empty list then admits nobody", async () => {
    const org = await guarded();
    await org.ok(`DELETE ${LIST}/${org.entry.id}?force=true`);
    expect(await from(org, HOME)).toBe(403);
  });

  test("lets only one of two concurrent deletions take the caller's last entries", async () => {
    const org = await guarded();
    const wider = await org.ok(`POST ${LIST}`, { cidr: "198.51.100.0/24" });
    expect(tally(await Promise.all([org.entry, wider].map(({ id }) => org.delete(`${LIST}/${id}`))))).toEqual(
      { 204: 1, 409: 1 },
    );
  });
});

test.each([true, false])(
  "outsiders are counted without a write each (report_only: %s)",
  async (report_only) => {
    const org = await guarded({ report_only });
    const calls = await gate.callsDuring(async () => {
      await from(org, HOME);
      expect(tally(await times(40, () => org.get("/api/auth/verify", { ip: AWAY })))).toEqual({
        [report_only ? 200 : 403]: 40,
      });
    });
    expect(calls.filter(({ about }) => about.includes("allowlist_refusals")).length).toBeLessThan(3);
    expect((await org.get(`${LIST}/refusals`)).data).toMatchObject([
      { ip: AWAY, count: 40, enforced: !report_only, caller_name: "First admin key" },
    ]);
  },
);

test("whoever may neither read the audit log nor change the list sees only their own refusals", async () => {
  const org = await guarded({ report_only: true });
  const viewer = await gate.member(org, ["viewer"]);
  const [own, reader, auditor, editor] = [
    await gate.key(viewer, ["settings:read"]),
    await gate.key(org, ["settings:read"]),
    await gate.key(org, ["settings:read", "audit:read"]),
    await gate.key(org, ["settings:write"]),
  ];
  const service = await org.ok("POST /api/organization/api-keys", { name: "CI", scopes: ["settings:read"] });
  for (const caller of [viewer, own, reader, gate.as(service.secret)]) await from(caller, AWAY);
  await gate.settle();
  const seenBy = async (caller) =>
    (await caller.ok(`GET ${LIST}/refusals`)).map(({ caller_id }) => caller_id).sort();
  expect(await seenBy(viewer)).toEqual([own.id, viewer.userId]);
  expect(await seenBy(reader)).toEqual([reader.id]);
  expect(await seenBy(gate.as(service.secret))).toEqual([service.id]);
  for (const caller of [auditor, editor]) expect(await seenBy(caller)).toHaveLength(4);
});

test("a dry run names the matching entries, even while the list is off", async () => {
  const org = await gate.org();
  await org.ok(`POST ${LIST}/import`, ["2001:db8::/32", "2001:db8::/48", AWAY]);
  const { data } = await org.post(`${LIST}/check`, { ip: " 2001:DB8:0::7 " });
  expect(data).toMatchObject({
    ip: "2001:db8::7",
    listed: true,
    refused_for: [],
    matches: [{ cidr: "2001:db8::/48" }, { cidr: "2001:db8::/32" }],
  });
});

describe("an import", () => {
  const labelled = ["192.0.2.0/24 Zürich, 2nd floor", "2001:db8::/48 VPN"];
  const csv = 'cidr,label\r\n192.0.2.0/24,"Zürich, 2nd floor"\r\n2001:db8::/48,VPN\r\n';

  test.each([
    [
      "JSON",
      {
        entries: [
          { cidr: "192.0.2.0/24", label: "Zürich, 2nd floor" },
          { cidr: "2001:db8::/48", label: "VPN" },
        ],
      },
    ],
    ["text inside JSON", { text: csv }],
    ["CSV", csv],
    ["CSV with a byte-order mark", `\ufeff${csv}`],
    [
      "UTF-16 with tabs",
      Buffer.from("\ufeffIP Address\tName\n192.0.2.0/24\tZürich, 2nd floor\n2001:db8::/48\tVPN", "utf16le"),
    ],
    [
      "semicolons under a title",
      "sep=;\rAllowed networks;\r;\rLabel;Range\rZürich, 2nd floor;192.0.2.0/24\rVPN;2001:db8::/48\r;\r",
    ],
    ["CSV without a header", '"192.0.2.0/24","Zürich, 2nd floor"\n2001:db8::/48, VPN,,'],
    ["text copied from a page", "```\n192.0.2.0/24\u00a0Zürich, 2nd floor\n2001:db8::/48\u00a0VPN\n```"],
    [
      "lines with comments",
      "# offices\n\n  192.0.2.0/24   # Zürich, 2nd floor\n// remote\n2001:db8::/48 VPN\n",
    ],
  ])("reads %s", async (_, body) => {
    const org = await gate.org();
    expect((await org.post(`${LIST}/import`, body)).data).toEqual({
      added: 2,
      skipped: 0,
      removed: 0,
      warnings: [],
    });
    expect(await listed(org)).toEqual(labelled);
  });

  test("saves all of 150 entries, or none, with errors by line", async () => {
    const org = await gate.org();
    const lines = Array.from({ length: 150 }, (_, n) => `203.0.${n}.0/24`);
    const faulty = [
      "# list",
      ...lines,
      "192.0.2.9/24",
      "10.0.0.0 255.0.255.0",
      '192.0.2.1,"open',
      "nonsense",
    ];
    const { error } = await org.post(`${LIST}/import`, faulty.join("\n"));
    expect(error.details.map(({ field }) => field)).toEqual(["line 152", "line 153", "line 154", "line 155"]);
    expect(await listed(org)).toEqual([]);
    await org.ok(`POST ${LIST}/import`, lines.join("\n"));
    expect(await listed(org)).toEqual(lines);
  });

  test("skips repeats, can replace, and takes back what the GET returned", async () => {
    const org = await guarded();
    expect((await org.post(`${LIST}/import`, [HOME, AWAY, AWAY, "10.0.0.0/8"])).data).toMatchObject({
      added: 2,
      skipped: 2,
      warnings: [{ cidr: "10.0.0.0/8" }],
    });
    const saved = (await org.get(LIST)).text;
    expect((await org.post(`${LIST}/import`, { text: HOME, replace: true })).data).toMatchObject({
      added: 0,
      removed: 2,
    });
    expect(await from(org, AWAY)).toBe(403);
    expect((await org.post(`${LIST}/import`, saved)).data.added).toBe(2);
    expect(await from(org, AWAY)).toBe(200);
    expect(
      (await org.post(`${LIST}/import`, { data: JSON.parse(saved).data.slice(0, 2), replace: true })).data
        .removed,
    ).toBe(1);
    expect((await org.post(`${LIST}/import?replace=true`, "# nothing")).status).toBe(422);
  });
});

test("a label is changed alone, and a range is not", async () => {
  const org = await gate.org();
  const entry = await org.ok("POST /api/settings/ip-whitelist", { cidr: "203.0.113.0/24", label: "Old" });
  const path = `/api/settings/ip-whitelist/${entry.id}`;
  await org.ok(`PUT ${path}`, { ...entry, label: "New" });
  await org.ok(`PUT ${path}`, {});
  for (const body of [{ cidr: "192.0.2.0/24" }, { ...entry, cidr: "192.0.2.0/24" }])
    expect((await org.put(path, body)).error.details[0].field).toBe("cidr");
  expect(await org.ok("GET /api/settings/ip-whitelist")).toEqual([{ ...entry, label: "New" }]);
});

test("a preview says what an import would do, and that import is refused once the list has changed", async () => {
  const org = await gate.org();
  const path = "/api/settings/ip-whitelist";
  await org.ok(`POST ${path}/import`, `${HOME} # Home\n203.0.113.1`);
  await org.ok(`POST ${path}/toggle`, { enabled: true });
  const preview = (text) => org.ok(`POST ${path}/import/preview?replace=true`, text);
  expect(await preview("203.0.113.1\n192.0.2.0/24 # VPN")).toMatchObject({
    added: 1,
    skipped: 1,
    removed: 1,
    adding: [{ cidr: "192.0.2.0/24", label: "VPN" }],
    removing: [{ cidr: `${HOME}/32`, label: "Home" }],
    would_lock_out: true,
  });
  const { version, would_lock_out } = await preview(HOME);
  expect(would_lock_out).toBe(false);
  await org.ok(`POST ${path}`, { cidr: "203.0.113.2" });
  expect((await org.post(`${path}/import?replace=true&version=${version}`, HOME)).code).toBe("invalid_state");
  expect(
    await org.ok(`POST ${path}/import?replace=true&version=${(await preview(HOME)).version}`, HOME),
  ).toMatchObject({ removed: 2 });
});
