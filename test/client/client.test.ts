import { expect, test, vi } from "vitest";
import { createClient, GatehouseError } from "../../src/client/index.ts";
import { startGate, times } from "../support/gate.ts";

const gate = await startGate();
const org = await gate.org();
const send = vi.fn(fetch);
const client = createClient({ url: `${gate.url}/`, token: org.token, fetch: send });

test("a call fills the path, query and body, and returns the data", async () => {
  const params = { key: "a/b c" };
  expect(await client.call("PUT /api/user-preferences/{key}", { params, body: { value: 1 } })).toMatchObject({
    key: "a/b c",
    value: 1,
  });
  expect(await client.call("DELETE /api/user-preferences/{key}", { params })).toBeUndefined();
  expect(
    (await client.call("GET /api/auth/verify", { query: { scope: ["audit:read", "pipelines:run"] } }))
      .user_id,
  ).toBe(org.userId);
  expect(
    await (await client.call("GET /api/audit-logs/export", { query: { format: "jsonl" } })).text(),
  ).toContain("preference.deleted");
  await expect(client.call("DELETE /api/user/sessions/{id}", { params: { id: "" } })).rejects.toThrow(
    "params.id",
  );
});

test("a refusal is a typed error", async () => {
  const error = await client
    .call("PUT /api/user/profile", { body: { timezone: "Mars/Base" } })
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(GatehouseError);
  expect(error).toMatchObject({
    status: 422,
    code: "invalid_value",
    requestId: expect.stringMatching(/^req_/),
    details: [{ field: "timezone" }],
  });
});

test("`each` walks every page", async () => {
  await times(5, (n) => org.ok("POST /api/events", { event: "a", title: `${n}` }));
  const titles = [];
  for await (const { title } of client.each("GET /api/events", { query: { limit: 2 } })) titles.push(title);
  expect(titles.sort()).toEqual(["0", "1", "2", "3", "4"]);
});

const batch = { on: "d1", match: 'insert into "audit_logs"' };
const landedUnconfirmed = [
  { ...batch, mode: "lose", times: 1 },
  { ...batch, mode: "fail", times: 4 },
];

test("a write is tried again where nothing was changed", async () => {
  await gate.fault({ on: "d1", mode: "fail", match: "^select", times: 1 });
  send.mockClear();
  expect((await client.call("PUT /api/user/profile", { body: { locale: "de" } })).locale).toBe("de");
  expect(send).toHaveBeenCalledTimes(2);
});

test("a write that may have landed is not, unless it is an event, which then arrives once", async () => {
  await gate.fault(...landedUnconfirmed);
  await expect(
    client.call("POST /api/user/api-keys", { body: { name: "Once", scopes: ["audit:read"] } }),
  ).rejects.toMatchObject({ code: "outcome_unknown" });
  await gate.fault(...landedUnconfirmed);
  await client.call("POST /api/events", { body: { event: "a", title: "Once" } });
  expect((await org.ok("GET /api/events")).filter(({ title }) => title === "Once")).toHaveLength(1);
  expect((await org.ok("GET /api/user/api-keys")).filter(({ name }) => name === "Once")).toHaveLength(1);
});

test("a 429 is waited out, within the limits set, and a proxy's page is an error too", async () => {
  const limited = (seconds) =>
    Response.json(
      { error: { code: "rate_limited", message: "Wait" } },
      { status: 429, headers: { "retry-after": seconds } },
    );
  send.mockResolvedValueOnce(limited("0"));
  expect((await client.call("GET /api/tier")).tier).toBe("enterprise");
  send.mockResolvedValueOnce(limited("900"));
  await expect(client.call("GET /api/tier")).rejects.toMatchObject({ code: "rate_limited", retryAfter: 900 });
  send.mockResolvedValueOnce(new Response("<h1>Bad gateway</h1>", { status: 503 }));
  await expect(client.call("POST /api/auth/logout")).rejects.toMatchObject({
    code: "unexpected_response",
    status: 503,
  });
});
