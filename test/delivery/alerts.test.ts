// An alert is never dropped or parked unseen, and providers are sent no more than they can take.
import { afterAll, describe, expect, test } from "vitest";
import { HOUR, MINUTE, startGate, times } from "../support/gate.ts";
import { CHANNELS, DELIVERIES, notifications, RULES } from "../support/notifications.ts";
import { startReceiver } from "../support/receiver.ts";

const pagerDuty = await startReceiver(() => [202]);
afterAll(pagerDuty.close);
const gate = await startGate({ vars: { PAGERDUTY_EVENTS_URL: `${pagerDuty.url}/events.pagerduty.com/v2` } });
const { hooked, wired, receiver, skipTo } = notifications(gate);
const count = async (receipt) => (await receipt).delivery_ids.length;
const clock = (hours) => new Date(gate.now() + hours * HOUR).toISOString().slice(11, 16);
const tonight = () => ({ quiet_hours: { start: clock(-1), end: clock(8) } });

describe("repeats", () => {
  const suppressing = (more) => hooked(undefined, {}, { suppress_repeats_minutes: 60, ...more });

  test("show on the event as held, with the rule and until when", async () => {
    const { org, rule, publish } = await suppressing();
    const outcomes = async () => (await org.ok(`GET /api/events/${(await publish()).id}`)).rules;
    expect(await outcomes()).toEqual([{ id: rule.id, name: "All", outcome: "sent", until: null }]);
    const [held] = await outcomes();
    expect([held.outcome, Math.round((Date.parse(held.until) - gate.now()) / MINUTE)]).toEqual([
      "suppressed",
      60,
    ]);
  });

  test("are told apart by dedup_key, whatever the title, and count anew once resolved", async () => {
    const { publish } = await suppressing();
    const counts = [];
    for (const [dedup_key, more] of [
      ["db1"],
      ["db2"],
      ["db1", { title: "Still" }],
      ["db1", { resolved: true }],
      ["db1"],
      ["db2"],
    ])
      counts.push(await count(publish({ dedup_key, ...more })));
    expect(counts).toEqual([1, 1, 0, 1, 1, 0]);
  });

  test("are told apart by the fields that the rule names", async () => {
    const { publish } = await suppressing({ suppress_repeats_by: ["labels.instance"] });
    const counts = [];
    for (const instance of ["db1", "db2", "db1"])
      counts.push(await count(publish({ data: { labels: { instance } } })));
    expect(counts).toEqual([1, 1, 0]);
    expect([
      await count(publish({ title: "Without it" })),
      await count(publish({ title: "Another" })),
    ]).toEqual([1, 1]);
  });

  test("are held for as long as the rule says now", async () => {
    const { org, rule, publish } = await suppressing();
    const holdFor = (minutes) => org.ok(`PUT ${RULES}/${rule.id}`, { suppress_repeats_minutes: minutes });
    await publish();
    await gate.advance(10 * MINUTE);
    await holdFor(20);
    expect(await count(publish())).toBe(0);
    await holdFor(5);
    expect(await count(publish())).toBe(1);
    await holdFor(null);
    await holdFor(60);
    expect(await count(publish())).toBe(1);
  });
});

describe("a delivery that quiet hours hold", () => {
  test.each([
    ["the hours are removed", ({ org, rule }) => org.ok(`PUT ${RULES}/${rule.id}`, { quiet_hours: null })],
    ["the rule is replaced", ({ org, rule }) => org.ok(`POST ${RULES}`, { ...rule, quiet_hours: null })],
    ["the rule is deleted", ({ org, rule }) => org.ok(`DELETE ${RULES}/${rule.id}`)],
    [
      "the organization's zone moves",
      ({ org }) => org.ok("POST /api/settings", { default_timezone: "Etc/GMT-12" }),
    ],
    ["someone sends it", ({ org }, id) => org.ok(`POST ${DELIVERIES}/${id}/replay`)],
  ])("says so, and goes when %s", async (_, release) => {
    const wiring = await hooked(undefined, {}, tonight());
    const [id] = (await wiring.publish()).delivery_ids;
    expect((await wiring.org.ok(`GET ${DELIVERIES}/${id}`)).waiting_for).toBe("quiet_hours");
    await release(wiring, id);
    expect(await wiring.attempted(id)).toMatchObject({ status: "delivered", waiting_for: null });
  });

  test("follows the earliest end among its rules", async () => {
    const { org, rule, channel, publish } = await hooked(undefined, {}, tonight());
    await org.ok(`POST ${RULES}`, { name: "Other", event: "*", channel_ids: [channel.id], ...tonight() });
    const [id] = (await publish()).delivery_ids;
    const hoursLeftAfter = async (hours) => {
      await org.ok(`PUT ${RULES}/${rule.id}`, { quiet_hours: { start: clock(-1), end: clock(hours) } });
      return Math.round(
        (Date.parse((await org.ok(`GET ${DELIVERIES}/${id}`)).next_attempt_at) - gate.now()) / HOUR,
      );
    };
    expect([await hoursLeftAfter(2), await hoursLeftAfter(12)]).toEqual([2, 8]);
  });
});

describe("PagerDuty", () => {
  let serial = 0;
  async function paged(config, rule) {
    const routing_key = String(serial++).padStart(32, "k");
    const received = () => pagerDuty.requests.filter(({ json }) => json.routing_key === routing_key);
    const actions = () => received().map(({ json }) => `${json.event_action} ${json.dedup_key}`);
    return { received, actions, ...(await wired("pagerduty", { routing_key, ...config }, rule)) };
  }

  test("merges by dedup_key, and is told of the end even by an event that no rule sends there", async () => {
    const { org, deliver, publish, actions } = await paged({ severity_filter: ["high"] });
    const end = { event: "recovered", resolved: true };
    await deliver({ dedup_key: "db1", severity: "high" });
    await deliver({ dedup_key: "db1", severity: "high" });
    await deliver({ ...end, dedup_key: "db1" });
    expect(actions()).toEqual(["trigger db1", "trigger db1", "resolve db1"]);
    expect(await count(publish({ ...end, dedup_key: "never sent" }))).toBe(0);
    expect((await org.post("/api/events", { ...end, title: "A" })).error.details[0].field).toBe("dedup_key");
  });

  test("is not paged by an alert that was resolved while it waited", async () => {
    const { org, deliver, publish, attempted, actions } = await paged({}, tonight());
    const [id] = (await publish({ dedup_key: "db1" })).delivery_ids;
    await deliver({ dedup_key: "db1", resolved: true, severity: "critical" });
    await org.ok(`POST ${DELIVERIES}/${id}/replay`);
    expect((await attempted(id)).error).toContain("later event");
    expect(actions()).toEqual(["resolve db1"]);
  });

  test("gets an alert and its end in order", async () => {
    const { publish, actions } = await paged();
    await gate.fault({ on: "queue", mode: "hold" });
    await publish({ dedup_key: "db1" });
    await publish({ dedup_key: "db1", resolved: true });
    await gate.settle();
    const opened = Promise.withResolvers();
    pagerDuty.answer = () => opened.promise;
    await gate.fault();
    await gate.control("releaseReversed");
    await expect
      .poll(
        async () =>
          (await gate.sql("select 1 from deliveries where dedup_key = 'db1' and waiting_since")).length,
      )
      .toBe(1);
    opened.resolve([202]);
    await expect.poll(actions).toEqual(["trigger db1", "resolve db1"]);
  });

  test("that flaps puts each delivery off by its place in the line, not by its age", async () => {
    const { org, publish } = await paged();
    const opened = Promise.withResolvers();
    pagerDuty.answer = () => opened.promise;
    await publish({ dedup_key: "flap" });
    const [id] = (await publish({ dedup_key: "flap", resolved: true })).delivery_ids;
    const row = async () => (await gate.sql("select * from deliveries where id = ?", id))[0];
    await expect.poll(async () => (await row()).waiting_since).not.toBeNull();
    await gate.sql("update deliveries set waiting_since = waiting_since - ? where id = ?", HOUR, id);
    await expect.poll(async () => (await row()).updated_at).toBeLessThan(gate.now() - HOUR / 2);
    opened.resolve([202]);
    await expect.poll(async () => (await org.ok(`GET ${DELIVERIES}/${id}`)).status).toBe("delivered");
  });

  test("is reached in the channel's region", async () => {
    const { deliver, received, channel } = await paged({ region: "EU" });
    await deliver();
    expect([channel.config.region, received()[0].path]).toEqual(["eu", "/events.eu.pagerduty.com/v2"]);
  });
});

test.each([
  ["webhook", "url", '"dedup_key":"db1","resolved":true'],
  ["slack", "webhook_url", "[Resolved]"],
  ["teams", "webhook_url", '"text":"Resolved"'],
])("a %s receiver can tell an alert's end from its start", async (type, field, mark) => {
  const hook = await receiver();
  await (await wired(type, { [field]: `${hook.url}/in` })).deliver({ dedup_key: "db1", resolved: true });
  expect(hook.requests[0].body).toContain(mark);
});

describe("a burst", () => {
  const waiting = async (org) =>
    (await org.ok(`GET ${DELIVERIES}`)).filter((d) => d.waiting_for === "receiver");

  test("to one Teams workflow is paced, also through two channels, and arrives whole", async () => {
    const arrivals = [];
    const hook = await receiver(() => arrivals.push(gate.now()) && [202]);
    const config = { webhook_url: `${hook.url}/invoke` };
    const { org, rule, channel, publish } = await wired("teams", config);
    const twin = await org.ok(`POST ${CHANNELS}`, { type: "teams", name: "Twin", config });
    await org.ok(`PUT ${RULES}/${rule.id}`, { channel_ids: [channel.id, twin.id] });
    await times(15, () => publish());
    await expect.poll(async () => (await waiting(org)).length).toBe(25);
    const [urgent] = (await publish({ severity: "critical" })).delivery_ids;
    await expect.poll(async () => (await waiting(org)).length).toBe(27);
    const order = (await waiting(org)).toSorted((a, b) => a.next_attempt_at.localeCompare(b.next_attempt_at));
    expect(order.slice(0, 2).map(({ id }) => id)).toContain(urgent);
    // Consumers that come back late find everything due at once.
    await expect
      .poll(
        async () => {
          await gate.settle();
          await gate.advance(2 * MINUTE);
          await gate.cron();
          return arrivals.length;
        },
        { interval: 250, timeout: 40_000 },
      )
      .toBe(32);
    expect(arrivals.slice(25).filter((at, index) => at - arrivals[index] < 5 * MINUTE)).toEqual([]);
  });

  test("to Slack is put off to a second apart, without using up attempts", async () => {
    const hook = await receiver();
    const { org, publish } = await wired("slack", { webhook_url: `${hook.url}/services/T0` });
    await gate.control("set", { faults: [{ on: "queue", mode: "drop" }] }, "consumer");
    await times(20, () => publish());
    await expect.poll(async () => (await waiting(org)).length + hook.requests.length).toBe(20);
    const later = await waiting(org);
    expect(later.length).toBeGreaterThan(10);
    expect(new Set(later.map(({ next_attempt_at }) => next_attempt_at)).size).toBe(later.length);
    expect(later.flatMap(({ attempts }) => attempts)).toEqual([]);
    await gate.sql("update deliveries set due_at = null, sweep_at = null where organization_id = ?", org.id);
  });
});

describe("mail", () => {
  test.each(["E_RATE_LIMIT_EXCEEDED", "E_RECIPIENT_SUPPRESSED"])(
    "that one recipient missed with %s goes later to them alone",
    async (code) => {
      const recipients = ["missed", "reached"].map((name) => `${name}-${code.toLowerCase()}@example.com`);
      const { deliver, attempted } = await wired("email", { recipients });
      await gate.fault({ on: "mail", mode: "fail", code, match: "missed", times: 1 });
      const first = await deliver();
      expect([first.status, first.attempts[0].response_excerpt]).toEqual([
        "retrying",
        expect.stringContaining(recipients[0]),
      ]);
      await skipTo(first);
      expect((await attempted(first.id, 2)).status).toBe("delivered");
      expect(await Promise.all(recipients.map(async (to) => (await gate.mail(to)).length))).toEqual([1, 1]);
    },
  );

  test("that one address can never get is delivered to the rest, and names that one", async () => {
    const { deliver } = await wired("email", { recipients: ["left@example.com", "stayed@example.com"] });
    await gate.fault({ on: "mail", mode: "fail", code: "E_RECIPIENT_NOT_ALLOWED", match: "left@" });
    expect(await deliver()).toMatchObject({
      status: "delivered",
      error: expect.stringContaining("Not every recipient"),
      attempts: [{ response_excerpt: expect.stringMatching(/^left@example.com/) }],
    });
  });

  test("that meets Cloudflare's quota logs an error, and is dropped once its link has expired", async () => {
    const org = await gate.org({ password: "a passphrase for this test" });
    await gate.fault({ on: "mail", mode: "fail", code: "E_DAILY_LIMIT_EXCEEDED" });
    await gate.anyone.ok("POST /api/auth/password-reset", { email: org.email });
    const row = async () => (await gate.sql("select * from deliveries where organization_id = ?", org.id))[0];
    await expect.poll(row).toMatchObject({ status: "retrying" });
    await expect.poll(() => gate.logs.join("\n")).toMatch(/"level":"error".*quota/);
    await gate.advance(2 * HOUR);
    await gate.fault();
    await gate.cron();
    await expect.poll(row).toMatchObject({ status: "failed", error: expect.stringContaining("expired") });
    expect(await gate.mail(org.email)).toEqual([]);
  });

  test("for an alert can be left with one click, by its own recipient alone", async () => {
    const recipients = ["leaves@example.com", "stays@example.com"];
    const { org, channel, deliver } = await wired("email", { recipients });
    await deliver();
    const [leaves, stays] = await Promise.all(recipients.map(async (to) => (await gate.mail(to))[0]));
    const pathOf = ({ headers }) => headers["List-Unsubscribe"].slice(1 + gate.url.length, -1);
    const click = (path) => gate.anyone.post(path, "List-Unsubscribe=One-Click");
    const read = () => org.ok(`GET ${CHANNELS}/${channel.id}`);
    expect(leaves.headers["List-Unsubscribe-Post"]).toBe("List-Unsubscribe=One-Click");

    // A scanner that opens the link changes nothing.
    expect(leaves.text).toContain((await gate.anyone.get(pathOf(leaves))).headers.get("location"));
    expect((await click(pathOf(leaves).replace(/token=.{12}/, "token="))).code).toBe("invalid_token");
    expect((await read()).config.recipients).toEqual(recipients);
    expect([(await click(pathOf(leaves))).status, (await click(pathOf(leaves))).status]).toEqual([200, 200]);
    expect(await read()).toMatchObject({ enabled: true, config: { recipients: ["stays@example.com"] } });
    expect(await org.ok("GET /api/audit-logs?action=channel.unsubscribed")).toHaveLength(1);
    await click(pathOf(stays));
    expect(await read()).toMatchObject({
      enabled: false,
      disabled_reason: expect.stringContaining("unsubscribed"),
    });
    expect((await org.put(`${CHANNELS}/${channel.id}`, { enabled: true })).error.details[0].field).toBe(
      "config.recipients",
    );
  });
});

test("an attempt whose recording fails a few times is not sent again", async () => {
  const { hook, deliver } = await hooked();
  const recording = { on: "d1", match: 'insert into "attempts"' };
  await gate.fault({ ...recording, mode: "fail", times: 2 }, { ...recording, mode: "lose", times: 1 });
  expect([(await deliver()).status, hook.requests.length]).toEqual(["delivered", 1]);
});
