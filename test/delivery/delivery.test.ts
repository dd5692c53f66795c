import { describe, expect, test } from "vitest";
import { HOUR, MINUTE, startGate, tally, times } from "../support/gate.ts";
import { CHANNELS, DELIVERIES, notifications, RULES } from "../support/notifications.ts";

const gate = await startGate();
const { hooked, skipTo } = notifications(gate);
const never = () => new Promise(() => {});

test("a failure is retried by the queue alone, under the same id", async () => {
  const { hook, deliver, attempted } = await hooked(() =>
    hook.requests.length === 1 ? [503, "busy"] : [204],
  );
  const { id, status } = await deliver();
  expect(status).toBe("retrying");
  expect(await attempted(id, 2)).toMatchObject({
    status: "delivered",
    error: null,
    attempts: [{ status_code: 503, response_excerpt: "busy" }, { status_code: 204 }],
  });
  expect(hook.requests.map(({ headers }) => headers["webhook-id"])).toEqual([id, id]);
});

test("a receiver that stays down is tried for over a day, and the failure can then be replayed", async () => {
  const { org, hook, deliver, attempted } = await hooked(() => [500]);
  // The queue's delays run on the real clock, so here only the sweep starts a retry.
  await gate.control("set", { faults: [{ on: "queue", mode: "drop" }] }, "consumer");
  let delivery = await deliver();
  while (delivery.status === "retrying") {
    await skipTo(delivery);
    delivery = await attempted(delivery.id, delivery.attempts.length + 1);
  }
  expect([delivery.status, delivery.attempts.length]).toEqual(["failed", 14]);
  expect(Date.parse(delivery.updated_at) - Date.parse(delivery.created_at)).toBeGreaterThan(24 * HOUR);

  await gate.fault({ on: "queue", mode: "drop" });
  hook.answer = () => [200];
  expect(tally(await times(3, () => org.post(`${DELIVERIES}/${delivery.id}/replay`)))).toEqual({
    202: 1,
    409: 2,
  });
  await gate.settle();
  await gate.fault();
  await skipTo(await org.ok(`GET ${DELIVERIES}/${delivery.id}`));
  expect((await attempted(delivery.id, 15)).status).toBe("delivered");
});

test("a channel's failures since a time are replayed, and the log filters and pages", async () => {
  const { org, channel, hook, deliver, attempted } = await hooked(() => [400]);
  const old = await deliver();
  await gate.advance(MINUTE);
  const since = new Date(gate.now() - 1000).toISOString();
  const recent = [await deliver(), await deliver()];
  const ids = async (query) => (await org.ok(`GET ${DELIVERIES}?${query}`)).map(({ id }) => id);
  expect(await ids(`status=FAILED&channel_id=${channel.id}&since=${since}`)).toEqual([
    recent[1].id,
    recent[0].id,
  ]);
  expect([
    await ids(`until=${since}`),
    await ids(`event_id=${old.event_id}`),
    await ids(`limit=1&cursor=${recent[0].id}`),
  ]).toEqual(Array(3).fill([old.id]));

  const day = old.created_at.slice(0, 10);
  expect(await ids(`since=${day}&until=${day}`)).toContain(old.id);

  hook.answer = () => [200];
  expect(await org.ok(`POST ${CHANNELS}/${channel.id}/replay`, { since })).toEqual({
    replayed: 2,
    next_since: null,
  });
  await Promise.all(recent.map(({ id }) => attempted(id, 2)));
  expect(await ids("status=failed")).toEqual([old.id]);
  const days = await org.ok("GET /api/notifications/delivery-stats?days=2");
  expect(["delivered", "failed", "pending"].map((outcome) => days[0][outcome] + days[1][outcome])).toEqual([
    2, 1, 0,
  ]);
});

test("410 disables the channel, which tells the others and can be undone", async () => {
  const { org, channel, deliver, publish } = await hooked(() => [410]);
  const other = await org.ok(`POST ${CHANNELS}`, {
    type: "email",
    name: "Other",
    config: { recipients: ["watcher@example.com"] },
  });
  await org.ok(`POST ${RULES}`, {
    name: "Security",
    event: "security.*",
    channel_ids: [channel.id, other.id],
  });
  const { id, status } = await deliver();
  expect(status).toBe("failed");
  expect(await org.ok(`GET ${CHANNELS}/${channel.id}`)).toMatchObject({
    enabled: false,
    disabled_reason: "The receiver answered 410 Gone.",
  });
  await expect
    .poll(async () => (await gate.mail("watcher@example.com"))[0]?.subject)
    .toContain("was disabled");
  expect((await publish()).delivery_ids).toEqual([]);
  expect((await org.post(`${DELIVERIES}/${id}/replay`)).error.message).toContain("Enable it first");
  expect((await org.ok(`PUT ${CHANNELS}/${channel.id}`, { enabled: true })).disabled_reason).toBeNull();
});

describe("nothing is lost when", () => {
  test.each(["fail", "drop"])("queue sends %s", async (mode) => {
    const { org, publish, attempted } = await hooked();
    await gate.fault({ on: "queue", mode });
    const [id] = (await publish()).delivery_ids;
    await gate.settle();
    await gate.fault();
    await skipTo(await org.ok(`GET ${DELIVERIES}/${id}`));
    expect((await attempted(id)).status).toBe("delivered");
  });

  test("the consumer dies between sending and recording", async () => {
    const { org, hook, publish, attempted } = await hooked();
    await gate.fault({ on: "d1", mode: "fail", match: 'insert into "attempts"' });
    const [id] = (await publish()).delivery_ids;
    await expect.poll(() => hook.requests.length).toBe(1);
    await gate.settle();
    await gate.fault();
    await skipTo(await org.ok(`GET ${DELIVERIES}/${id}`));
    expect((await attempted(id)).status).toBe("delivered");
    expect(hook.requests.map(({ headers }) => headers["webhook-id"])).toEqual([id, id]);
  });

  test("the queue gives up on a message: it ends as a failure that can be replayed", async () => {
    const { org, publish, attempted } = await hooked();
    await gate.fault({ on: "d1", mode: "fail", match: 'update "deliveries" set "due_at".*returning' });
    const [id] = (await publish()).delivery_ids;
    await expect
      .poll(() => org.ok(`GET ${DELIVERIES}/${id}`))
      .toMatchObject({ status: "failed", error: "The queue could not process this delivery." });
    await gate.fault();
    await org.ok(`POST ${DELIVERIES}/${id}/replay`);
    expect((await attempted(id)).status).toBe("delivered");
  });

  test("the channel is deleted first: the failure says so", async () => {
    const { org, channel, deliver, attempted } = await hooked(() => [500, "", { "retry-after": "600" }]);
    const delivery = await deliver();
    await org.ok(`DELETE ${CHANNELS}/${channel.id}`);
    await skipTo(delivery);
    expect(await attempted(delivery.id, 2)).toMatchObject({
      status: "failed",
      error: "The channel was deleted.",
    });
  });
});

test("the queue carries ids only, and a doubled message is sent once", async () => {
  const { hook, deliver } = await hooked();
  await gate.fault({ on: "queue", mode: "double" });
  let delivery;
  const calls = await gate.callsDuring(async () => {
    delivery = await deliver();
  });
  expect(JSON.parse(calls.findLast(({ on }) => on === "queue").about).map(({ body }) => body)).toEqual([
    delivery.id,
  ]);
  await deliver();
  expect(hook.requests).toHaveLength(2);
});

test("deliveries that were deferred for hours wait only seconds for a turn", async () => {
  const clock = (hours) => new Date(gate.now() + hours * HOUR).toISOString().slice(11, 16);
  const release = Promise.withResolvers();
  const { org, publish } = await hooked(
    () => release.promise,
    {},
    { quiet_hours: { start: clock(-1), end: clock(8) } },
  );
  await times(40, () => publish());
  const log = () => org.ok(`GET ${DELIVERIES}`);
  await skipTo((await log())[0]);
  await expect.poll(async () => (await log()).filter(({ error }) => error?.includes("busy")).length).toBe(8);
  release.resolve([200]);
  await expect.poll(async () => (await log()).filter(({ status }) => status === "delivered").length).toBe(40);
});

test("a delivery that gets no turn for two days fails, whatever its error says meanwhile", async () => {
  const release = Promise.withResolvers();
  const { org, hook, publish } = await hooked(() => release.promise);
  await times(32, () => publish());
  await expect.poll(() => hook.requests.length).toBe(32);
  const [id] = (await publish()).delivery_ids;
  const delivery = () => org.ok(`GET ${DELIVERIES}/${id}`);
  await expect.poll(async () => (await delivery()).error).toContain("busy");
  await gate.sql(
    "update deliveries set error = 'Reworded', waiting_since = waiting_since - ? where id = ?",
    49 * HOUR,
    id,
  );
  await expect.poll(delivery).toMatchObject({ status: "failed", error: expect.stringContaining("too slow") });
  release.resolve([200]);
});

test("a receiver that hangs holds up no other, is not flooded, and is given up on after the timeout", async () => {
  const [dead, healthy] = [await hooked(never), await hooked()];
  const stuck = await times(60, async () => (await dead.publish()).delivery_ids[0]);
  expect((await healthy.deliver()).status).toBe("delivered");
  // No attempt has ended yet, so the healthy one did not wait for a timeout.
  expect((await dead.org.ok(`GET ${DELIVERIES}?limit=60`)).flatMap(({ attempts }) => attempts)).toEqual([]);
  expect(dead.hook.requests.length).toBeLessThanOrEqual(32);

  const first = await dead.attempted(dead.hook.requests[0].headers["webhook-id"]);
  expect(first.attempts[0].error).toBe("No answer within 15 seconds.");
  dead.hook.answer = () => [200];
  await expect
    .poll(
      async () => {
        await gate.advance(MINUTE);
        await gate.cron();
        return (await dead.org.ok(`GET ${DELIVERIES}?limit=60&status=delivered`)).length;
      },
      { interval: 500, timeout: 30_000 },
    )
    .toBe(stuck.length);
});
