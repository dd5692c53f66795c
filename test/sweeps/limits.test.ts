// Each limit: at it the request works, and one past it is refused with nothing changed.
import { expect, test } from "vitest";
import { HOME, PASSWORD, startGate, tally, times } from "../support/gate.ts";
import { CHANNELS, RULES } from "../support/notifications.ts";

const gate = await startGate();
const KiB = 1024;
const PREFERENCE = "/api/user-preferences/p";
const emoji = (length) => String.fromCodePoint(...Array.from({ length }, (_, at) => 0x1f300 + at));
const padded = (bytes) => '{"value":1}'.padEnd(bytes);
const chunked = (text) => new Blob([text]).stream();
const nested = (depth) => `{"value":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}}`;

const sized = {
  "a body of 1 MiB": [1024 * KiB, 413, (org, n) => org.put(PREFERENCE, padded(n))],
  "a chunked body of 1 MiB": [1024 * KiB, 413, (org, n) => org.put(PREFERENCE, chunked(padded(n)))],
  "an import of 16 MiB": [
    16 * 1024 * KiB,
    413,
    (org, n) => org.post("/api/settings/ip-whitelist/import", '["192.0.2.1"]'.padEnd(n)),
  ],
  "JSON 32 deep": [32, 422, (org, n) => org.put(PREFERENCE, nested(n))],
  "a preference of 32 KiB": [
    32 * KiB,
    422,
    (org, n) => org.put(PREFERENCE, { value: `é${"x".repeat(n - 4)}` }),
  ],
  "event data of 64 KiB": [
    64 * KiB,
    422,
    (org, n) => org.post("/api/events", { event: "a", title: "A", data: { a: "x".repeat(n - 8) } }),
  ],
  "a password of 1,024 characters": [
    1024,
    422,
    (org, n) => org.post("/api/user/password", { current_password: PASSWORD, new_password: emoji(n) }),
  ],
  "a password of 12 characters": [
    -12,
    422,
    (org, n) => org.post("/api/user/password", { current_password: PASSWORD, new_password: emoji(-n) }),
  ],
};

test.each(Object.entries(sized))("%s", async (_, [limit, status, send]) => {
  const org = await gate.org({ password: PASSWORD });
  const before = await gate.snapshot();
  expect((await send(org, limit + 1)).status).toBe(status);
  expect(await gate.snapshot()).toEqual(before);
  expect((await send(org, limit)).status).toBeLessThan(300);
});

test("a client that sends far too much gets the answer, not a broken connection", async () => {
  const org = await gate.org();
  for (let round = 0; round < 5; round++)
    expect((await org.put(PREFERENCE, padded(3000 * KiB))).status).toBe(413);
});

test("a body without end is refused once it passes the limit", async () => {
  const org = await gate.org();
  const endless = new ReadableStream({
    start: (controller) => controller.enqueue(Buffer.from(padded(1025 * KiB))),
  });
  expect((await org.put(PREFERENCE, endless)).code).toBe("body_too_large");
});

test("JSON nested far past the limit is refused like any other", async () => {
  expect((await (await gate.org()).put(PREFERENCE, nested(400_000))).status).toBe(422);
});

test("a huge list is refused for its length, without an error for each item", async () => {
  const org = await gate.org();
  const IMPORT = "/api/settings/ip-whitelist/import";
  const answers = [
    await org.post("/api/user/api-keys", { name: "A", scopes: Array(100_000).fill("x") }),
    await org.post(IMPORT, { entries: Array(100_000).fill("::1") }),
    await org.post(IMPORT, "::1\n".repeat(200_000)),
    await org.post(IMPORT, `192.0.2.1 a${" ".repeat(1_000_000)}b`),
    await org.post(IMPORT, Array(20_000).fill("::1-ffff::")),
    await org.post(IMPORT, `[${"[],".repeat(2_000_000)}[]]`.replace("[", '["",')),
  ];
  expect(answers.map(({ error }) => error.message)).toEqual(
    [
      "scopes: Use at most 500",
      "at most 20000",
      "The limit is 10000",
      "too long",
      "The limit is 10000",
      "too many",
    ].map((part) => expect.stringContaining(part)),
  );
});

const channel = (org, n) =>
  org.post(CHANNELS, { type: "email", name: `${n}`, config: { recipients: ["a@example.com"] } });

/** How many fit, and how to add the nth. */
const counted = {
  "500 API keys for an owner": [
    499,
    (org, n) => org.post("/api/user/api-keys", { name: `${n}`, scopes: ["profile:read"] }),
  ],
  "1,000 preferences": [1000, (org, n) => org.put(`${PREFERENCE}${n}`, { value: n })],
  "2 MiB of preferences": [64, (org, n) => org.put(`${PREFERENCE}${n}`, { value: "x".repeat(32 * KiB - 2) })],
  "200 channels": [200, channel],
  "1,000 rules": [
    1000,
    (org, n, channelId) => org.post(RULES, { name: `${n}`, event: "a", channel_ids: [channelId] }),
  ],
};

test.each(Object.entries(counted))("%s, even when the last ones race", async (name, [room, add]) => {
  const org = await gate.org();
  const channelId = name.includes("rules") && (await channel(org, 0)).data.id;
  for (let start = 0; start < room - 2; start += 50) {
    const answers = await times(Math.min(50, room - 2 - start), (n) => add(org, start + n, channelId));
    expect(answers.filter(({ error }) => error)).toEqual([]);
  }
  const last = await times(5, (n) => add(org, room + n, channelId));
  expect(last.map(({ code }) => code).sort()).toEqual([
    "limit_reached",
    "limit_reached",
    "limit_reached",
    undefined,
    undefined,
  ]);
});

test("10,000 allowlist entries, all of which are enforced and listed", async () => {
  const org = await gate.org();
  const LIST = "/api/settings/ip-whitelist";
  const lines = Array.from({ length: 9998 }, (_, n) => `2001:db8:${n}::/64,${"Büro ".repeat(12)}${n}`);
  expect((await org.post(`${LIST}/import`, [...lines, HOME, "192.0.2.1", "192.0.2.2"].join("\n"))).code).toBe(
    "limit_reached",
  );
  await org.ok(`POST ${LIST}/import`, [...lines, HOME].join("\n"));
  expect(tally(await times(3, (n) => org.post(LIST, { cidr: `192.0.2.${n}` })))).toEqual({ 201: 1, 409: 2 });
  await org.ok(`POST ${LIST}/toggle`, { enabled: true });
  const from = async (ip) => (await org.get("/api/auth/verify", { ip })).status;
  expect([await from("2001:db8:9997::1"), await from("2001:db8:9998::1")]).toEqual([200, 403]);
  expect(await org.ok(`GET ${LIST}`)).toHaveLength(10_000);
});

test("10,000 allowlist entries with the longest labels come back from an export, or from the GET", async () => {
  const org = await gate.org();
  const LIST = "/api/settings/ip-whitelist";
  const entries = Array.from({ length: 10_000 }, (_, n) => ({
    cidr: `2001:db8:${(n + 1).toString(16)}::/48`,
    label: `=${n}, "`.padEnd(200, "名"),
  }));
  await org.ok(`POST ${LIST}/import`, entries);
  for (const path of ["/export", "/export?format=json", ""]) {
    const { text } = await org.get(LIST + path);
    await gate.sql("delete from allowlist_entries where organization_id = ?", org.id);
    await org.ok(`POST ${LIST}/import`, text);
  }
  expect(JSON.parse((await org.get(`${LIST}/export?format=json`)).text)).toEqual({ entries });
  await gate.sql("delete from allowlist_entries where organization_id = ?", org.id);
});
