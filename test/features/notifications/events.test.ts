import { describe, expect, test } from "vitest";
import { DAY, HOME, HOUR, MINUTE, PASSWORD, startGate, times } from "../../support/gate.ts";
import { CHANNELS, DELIVERIES, notifications, RULES } from "../../support/notifications.ts";
import { metadataOf, newCertificate } from "../../support/saml-provider.ts";

const gate = await startGate();
const { hooked, skipTo } = notifications(gate);
const count = async (receipt) => (await receipt).delivery_ids.length;

describe("matching", () => {
  test.each([
    [{ event: "pipeline.run.failed" }, { event: " Pipeline.Run.Failed " }, 1],
    [{ event: "pipeline.run" }, {}, 0],
    [{ event: "*" }, {}, 1],
    [{ event: "pipeline.*" }, { event: "pipelines.run" }, 0],
    [{ event: "pipeline.*" }, { event: "pipeline" }, 0],
    [{ enabled: false }, {}, 0],
    [{ filters: { pipeline_ids: ["a", "7"] } }, { data: { pipeline_id: 7 } }, 1],
    [{ filters: { pipeline_ids: ["a"] } }, { data: { pipeline_id: "b" } }, 0],
    [{ filters: { pipeline_ids: ["undefined"] } }, {}, 0],
    [{ filters: { threshold: 100 } }, { data: { value: 100 } }, 1],
    [{ filters: { threshold: 100 } }, { data: { value: 99.9 } }, 0],
    [{ filters: { threshold: 0 } }, { data: { value: null } }, 0],
    [{ filters: { tags: { a: 1, b: 2 } } }, { data: { tags: { b: 2, a: 1 } } }, 1],
    [{ filters: { region: "eu", threshold: 1 } }, { data: { region: "us", value: 2 } }, 0],
    [{ filters: { "labels.team": "db" } }, { data: { labels: { team: "db" } } }, 1],
    [{ filters: { "labels.team": "db" } }, { data: { "labels.team": "db" } }, 1],
    [{ filters: { "labels.team": "db" } }, { data: { labels: { team: "web" } } }, 0],
    [{ filters: { labels: { team: "db" } } }, { data: { labels: { team: "db", zone: "a" } } }, 1],
    [{ filters: { "data.run.pipeline_ids": ["a"] } }, { data: { run: { pipeline_id: "a" } } }, 1],
    [{ filters: { env: ["prod", "staging"] } }, { data: { env: "prod" } }, 1],
    [{ filters: { env: ["prod", "staging"] } }, { data: { env: ["prod", "staging"] } }, 1],
    [{ filters: { env: ["prod", "staging"] } }, { data: { env: "test" } }, 0],
    [{ filters: { tags: "db", status: "500" } }, { data: { tags: ["web", "db"], status: 500 } }, 1],
    [{ filters: { severity: "high" } }, { severity: "high" }, 1],
    [{ filters: { severity: "high" } }, { severity: "low" }, 0],
    [{ filters: { severity: "high" } }, { data: { severity: "high" } }, 1],
    [{ filters: { severity: ["Warning", "critical"] } }, { severity: "WARN" }, 1],
    [{ filters: { severity: "high" } }, { severity: "error" }, 1],
    [{ filters: { "constructor.name": "Object" } }, {}, 0],
  ])("the rule %j and the event %j give %i", async (rule, event, expected) => {
    expect(await count((await hooked(undefined, {}, rule)).publish(event))).toBe(expected);
  });

  test("several rules for one channel give one delivery, subject to its severity filter and its switch", async () => {
    const { org, channel, publish } = await hooked(undefined, { severity_filter: ["high", "critical"] });
    await org.ok(`POST ${RULES}`, { name: "Again", event: "pipeline.run.failed", channel_ids: [channel.id] });
    expect([
      await count(publish({ severity: "high" })),
      await count(publish({ severity: "medium" })),
    ]).toEqual([1, 0]);
    await org.ok(`PUT ${CHANNELS}/${channel.id}`, { enabled: false });
    expect(await count(publish({ severity: "high" }))).toBe(0);
  });
});

test("security events and their deliveries show only to those who may read the audit log", async () => {
  const { org, publish } = await hooked(undefined, {}, { event: "*" });
  const [reader, auditor] = [
    await gate.key(org, ["notifications:write"]),
    await gate.key(org, ["notifications:read", "audit:read"]),
  ];
  await publish();
  const names = async (caller, path) => new Set((await caller.ok(`GET ${path}`)).map(({ event }) => event));
  for (const path of ["/api/events", DELIVERIES]) {
    expect([(await names(reader, path)).size, (await names(auditor, path)).size]).toEqual([1, 2]);
    const { id } = (await auditor.ok(`GET ${path}`)).at(-1);
    expect([(await reader.get(`${path}/${id}`)).status, (await auditor.get(`${path}/${id}`)).status]).toEqual(
      [404, 200],
    );
  }
});

test("an Idempotency-Key gives one event, even in a race, and refuses another event", async () => {
  const [{ org, publish }, other] = [await hooked(), await hooked()];
  const keyed = { headers: { "idempotency-key": "run-42" } };
  const receipts = await times(6, (n) => publish({ data: n % 2 ? { a: 1, b: 2 } : { b: 2, a: 1 } }, keyed));
  expect(receipts).toEqual(Array(6).fill(receipts[0]));
  expect(await org.ok(`GET ${DELIVERIES}`)).toHaveLength(1);
  expect(
    (await org.post("/api/events", { event: "pipeline.run.failed", title: "Another" }, keyed)).code,
  ).toBe("idempotency_conflict");
  expect((await other.publish({}, keyed)).id).not.toBe(receipts[0].id);
});

test("the service token names the organization, and a member cannot", async () => {
  const [{ org }, other] = [await hooked(), await gate.org()];
  const event = { event: "pipeline.run.failed", title: "Failed" };
  expect((await gate.service.post("/api/events", event)).error.details[0].field).toBe("organization_id");
  expect((await gate.service.post("/api/events", { ...event, organization_id: "org_unknown" })).status).toBe(
    404,
  );
  expect((await other.post("/api/events", { ...event, organization_id: org.id })).status).toBe(404);
  expect(await count(gate.service.ok("POST /api/events", { ...event, organization_id: org.id }))).toBe(1);
  await gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, { suspended: true });
  expect((await gate.service.post("/api/events", { ...event, organization_id: org.id })).code).toBe(
    "organization_suspended",
  );
});

test("publishing takes the same D1 round trips for 1 channel as for 200", async () => {
  const { org, hook, rule, channel } = await hooked();
  const trips = async () => {
    const calls = await gate.callsDuring(() =>
      gate.service.ok("POST /api/events", { organization_id: org.id, event: "pipeline.a", title: "A" }),
    );
    return calls.filter(({ on }) => on === "d1").length;
  };
  const forOne = await trips();
  const more = await times(199, (n) =>
    org.ok(`POST ${CHANNELS}`, { type: "webhook", name: `${n}`, config: { url: hook.url } }),
  );
  await org.ok(`PUT ${RULES}/${rule.id}`, { channel_ids: [channel, ...more].map(({ id }) => id) });
  expect([forOne, await trips()]).toEqual([2, 2]);
  await expect.poll(() => hook.requests.length).toBe(201);
});

test("quiet hours defer in the organization's zone, and let critical events through", async () => {
  await gate.advance(DAY - (gate.now() % DAY) + 14 * HOUR);
  const { org, publish, attempted, deliver, hook } = await hooked(
    undefined,
    {},
    { quiet_hours: { start: "22:00", end: "07:00" } },
  );
  await org.ok("POST /api/settings", { default_timezone: "Asia/Tokyo" });
  const [id] = (await publish({ title: "Can wait" })).delivery_ids;
  await deliver({ title: "Cannot", severity: "critical" });
  await gate.advance(7 * HOUR);
  await gate.cron();
  const waiting = await org.ok(`GET ${DELIVERIES}/${id}`);
  expect(waiting).toMatchObject({ status: "queued", next_attempt_at: expect.stringMatching(/T22:00:00Z$/) });
  await skipTo(waiting);
  await attempted(id);
  expect(hook.requests.map(({ json }) => json.title)).toEqual(["Cannot", "Can wait"]);
});

test("repeats are suppressed for the window, even in a race, but other subjects are not", async () => {
  const { publish } = await hooked(undefined, {}, { suppress_repeats_minutes: 10 });
  const counts = await times(6, (n) => count(publish({ data: { pipeline_id: "a", value: n } })));
  expect(counts.sort()).toEqual([0, 0, 0, 0, 0, 1]);
  expect(await count(publish({ data: { pipeline_id: "b" } }))).toBe(1);
  expect(await count(publish({ data: { pipeline_id: "a" }, severity: "critical" }))).toBe(1);
  await gate.advance(10 * MINUTE);
  expect(await count(publish({ data: { pipeline_id: "a" } }))).toBe(1);
});

test("Gatehouse raises every security event of its catalog, each once, and nobody else can", async () => {
  const org = await gate.org({ password: PASSWORD });
  const { hook } = await hooked();
  const create = (name) => org.ok(`POST ${CHANNELS}`, { type: "webhook", name, config: { url: hook.url } });
  const [watcher, spare] = [await create("Watcher"), await create("Spare")];
  await org.ok(`POST ${RULES}`, {
    name: "Security",
    event: "security.*",
    channel_ids: [watcher.id, spare.id],
  });
  await org.ok(`PUT ${CHANNELS}/${spare.id}`, { enabled: false });

  const key = await gate.key(org, ["pipelines:run"], { expires_in_days: 8 });
  await org.ok(`POST /api/user/api-keys/${key.id}/regenerate`);
  await org.ok("PUT /api/settings/sso", {
    metadata_xml: metadataOf("urn:example:provider", [newCertificate({ days: 20 })]),
  });
  await gate.cron();
  await gate.settle();
  await gate.advance(DAY);
  await Promise.all([gate.cron(), gate.cron()]);
  await gate.cron();
  await org.ok(`DELETE /api/user/api-keys/${key.id}`);
  await org.ok("POST /api/user/password", { current_password: PASSWORD, new_password: PASSWORD });
  await gate.enrol(org);
  await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
  await gate.operator.ok(`POST /api/operator/organizations/${org.id}/break-glass`, {
    disable: "allowlist",
    reason: "Asked",
  });
  const guess = (organization) =>
    gate.anyone.post("/api/auth/login", { email: org.email, password: "not the password", organization });
  await times(4, () => guess());
  await guess("elsewhere");
  await times(3, () => guess());
  await gate.settle();

  const catalog = (await org.ok("GET /api/notifications/event-types"))
    .filter(({ source }) => source === "gatehouse")
    .map(({ event }) => event);
  expect((await org.ok(`GET ${DELIVERIES}`)).map(({ event }) => event).sort()).toEqual(catalog.sort());
  await expect.poll(() => new Set(hook.requests.map(({ json }) => json.type))).toEqual(new Set(catalog));
  expect((await org.post("/api/events", { event: catalog[0], title: "Forged" })).status).toBe(422);
});
