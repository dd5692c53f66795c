// No organization can fill, starve or slow what the others share.
import { describe, expect, test } from "vitest";
import { DAY, PASSWORD, startGate, times } from "../support/gate.ts";
import { CHANNELS, DELIVERIES, notifications, RULES } from "../support/notifications.ts";

const gate = await startGate({ vars: { MAIL_DAILY_LIMIT: "6", MAIL_DEPLOYMENT_DAILY_LIMIT: "16" } });
const { hooked, wired } = notifications(gate);
const nextDay = () => gate.advance(DAY - (gate.now() % DAY));
const count = (limit) => `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${limit})`;

test("a reset mail and another organization's alerts do not wait behind a burst", async () => {
  const [noisy, quiet] = [await hooked(), await hooked()];
  const more = await times(19, (n) =>
    noisy.org.ok(`POST ${CHANNELS}`, { type: "webhook", name: `${n}`, config: { url: noisy.hook.url } }),
  );
  const channel_ids = [noisy.channel, ...more].map(({ id }) => id);
  await noisy.org.ok(`PUT ${RULES}/${noisy.rule.id}`, { channel_ids });
  // Held, so that the queue has the whole burst ahead of the rest.
  await gate.control("set", { faults: [{ on: "queue", mode: "hold" }] });
  await times(5, () => noisy.publish());
  await gate.anyone.ok("POST /api/auth/password-reset", { email: noisy.org.email });
  await times(3, () => quiet.publish());
  await gate.settle();
  await gate.control("drain", "calls", "consumer");
  let burstSoFar;
  quiet.hook.answer = () => {
    burstSoFar = noisy.hook.requests.length;
    return [200];
  };
  await gate.control("release");

  await expect.poll(() => [noisy.hook.requests.length, quiet.hook.requests.length]).toEqual([100, 3]);
  const calls = await gate.control("drain", "calls", "consumer");
  const untilMail = calls.slice(
    0,
    calls.findLastIndex(({ on }) => on === "mail"),
  );
  expect(await gate.mailedToken(noisy.org.email, "reset")).toBeDefined();
  expect(untilMail.filter(({ about }) => about.includes('insert into "attempts"')).length).toBeLessThan(25);
  expect(burstSoFar).toBeLessThan(25);
});

describe("mail", () => {
  const recipients = ["a@example.com", "b@example.com"];

  test("about a grave security event is crowded out neither by alerts nor by lesser ones", async () => {
    await nextDay();
    const { org, deliver, attempted } = await wired("email", { recipients }, { event: "*" });
    const statuses = [(await deliver()).status, (await deliver()).status, (await deliver()).status];
    const latest = async () => (await attempted((await org.ok(`GET ${DELIVERIES}`))[0].id)).status;
    for (let n = 0; n < 3; n++) statuses.push(await gate.key(org, ["profile:read"]).then(latest));
    const reason = { disable: ["allowlist"], reason: "Asked" };
    await gate.operator.ok(`POST /api/operator/organizations/${org.id}/break-glass`, reason);
    const used = ["delivered", "delivered", "failed"];
    expect([...statuses, await latest()]).toEqual([...used, ...used, "delivered"]);
  });

  test("that a stranger asks for one member uses up nobody else's resets", async () => {
    await nextDay();
    const org = await gate.org({ password: PASSWORD });
    const member = await gate.member(org, ["viewer"]);
    for (const nth of [3, 6]) {
      await times(3, () => gate.anyone.ok("POST /api/auth/password-reset", { email: member.email }));
      await gate.mailedToken(member.email, "reset", nth);
      await gate.settle();
      await gate.advance(DAY / 12);
    }
    await gate.anyone.ok("POST /api/auth/password-reset", { email: org.email });
    expect(await gate.mailedToken(org.email, "reset")).toBeDefined();
  });

  test("for alerts has a limit for the whole deployment, which leaves resets alone and is logged", async () => {
    await nextDay();
    const [second, ...others] = await times(5, () => wired("email", { recipients }));
    for (const { deliver } of others) {
      // No organization gets more than a quarter.
      expect([(await deliver()).status, (await deliver()).status, (await deliver()).status]).toEqual([
        "delivered",
        "delivered",
        "failed",
      ]);
    }
    expect(await second.deliver()).toMatchObject({
      status: "failed",
      error: expect.stringContaining("deployment"),
    });
    await expect.poll(() => gate.logs.join("\n")).toMatch(/"error".*MAIL_DEPLOYMENT_DAILY_LIMIT/);
    await gate.anyone.ok("POST /api/auth/password-reset", { email: second.org.email });
    expect(await gate.mailedToken(second.org.email, "reset")).toBeDefined();
  });
});

describe("storage", () => {
  const large = { event: "a", title: "Large", body: "é".repeat(40_000), data: { text: "x".repeat(60_000) } };
  const setBudget = (org, storage_mb) =>
    gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, { limit_overrides: { storage_mb } });

  test("follows the plan, is refused past it, and comes back as retention purges", async () => {
    const [org, other] = [await gate.org({ plan: "free" }), await gate.org()];
    expect((await org.ok("GET /api/organization/storage")).budget_bytes).toBe(50e6);
    await setBudget(org, 1);
    const keyed = (n) => org.post("/api/events", large, { headers: { "idempotency-key": `${n}` } });
    const answers = await times(12, keyed);
    expect(answers.map(({ code }) => code).sort()).toEqual([
      ...Array(4).fill("storage_budget_exceeded"),
      ...Array(8).fill(undefined),
    ]);
    expect((await org.ok("GET /api/organization/storage")).used_bytes).toBeCloseTo(8 * 141_000, -4);
    const accepted = answers.findIndex(({ status }) => status === 202);
    expect((await keyed(accepted)).data).toEqual(answers[accepted].data);
    expect((await other.post("/api/events", large)).status).toBe(202);

    await org.ok("PUT /api/settings/log-retention", { run_logs_days: 1 });
    await gate.advance(2 * DAY);
    await gate.cron();
    expect((await org.ok("GET /api/organization/storage")).used_bytes).toBeLessThan(20_000);
    expect((await org.post("/api/events", large)).status).toBe(202);
  });

  test("that is full twice over stops everyday changes, but never a sign-in or a revocation", async () => {
    const org = await gate.org({ password: PASSWORD });
    const key = await gate.key(org, ["profile:read"]);
    await setBudget(org, 1);
    await gate.fillAuditLog(org, 2500);
    const setPreference = () => org.put("/api/user-preferences/a", { value: 1 });
    expect((await setPreference()).status).toBe(200);
    await gate.sql("update storage_usage set bytes = 2e6 where organization_id = ?", org.id);
    expect((await setPreference()).code).toBe("storage_budget_exceeded");
    expect((await org.put(`/api/user/api-keys/${key.id}`, { name: "Other" })).code).toBe(
      "storage_budget_exceeded",
    );
    await org.ok("PUT /api/settings/log-retention", { audit_logs_days: 30 });
    await (await gate.signIn(org.email)).ok(`DELETE /api/user/api-keys/${key.id}`);
  });

  test("of the whole database is watched, and the operator is told at half", async () => {
    const warnings = () => gate.logs.filter((line) => /"error".*database is/.test(line));
    await gate.cron();
    expect(warnings()).toEqual([]);
    await gate.control("set", { databaseBytes: 5.1e9 });
    await gate.cron();
    await gate.control("set", { databaseBytes: null });
    await expect.poll(warnings).toHaveLength(1);
  });
});

test("a publish does not load the channel lists of rules that do not match", async () => {
  const { org, rule, channel, publish } = await hooked();
  const ids = JSON.stringify([
    channel.id,
    ...Array.from({ length: 199 }, (_, n) => `nch_${String(n).padStart(26)}`),
  ]);
  await gate.sql(
    `${count(999)} insert into rules (id, organization_id, name, event, channel_ids, filters, enabled, created_at, updated_at)
     select 'nrl_' || i, ?, i, '*', ?, json_object('team', 't' || i), 1, 0, 0 from n`,
    org.id,
    ids,
  );
  await org.ok(`DELETE ${RULES}/${rule.id}`);
  for (const [data, deliveries] of [
    [{}, 0],
    [{ team: "t7" }, 1],
  ]) {
    const calls = await gate.callsDuring(async () =>
      expect((await publish({ data })).delivery_ids).toHaveLength(deliveries),
    );
    expect(calls.reduce((sum, { bytes = 0 }) => sum + bytes, 0)).toBeLessThan(250_000);
  }
});

test("the scheduled job works off a long backlog in one run, in short batches", async () => {
  const org = await gate.org();
  await gate.fillAuditLog(org, 25_000);
  await gate.sql(`${count(4500)} insert into suppressions select ?, i, '', 0 from n`, org.id);
  await org.ok("PUT /api/settings/log-retention", { audit_logs_days: 30 });
  const calls = await gate.callsDuring(gate.cron);
  const left = (table, column) =>
    gate.sql(`select 1 from ${table} where organization_id = ? and ${column} = 0`, org.id);
  expect([
    (await left("audit_logs", "created_at")).length,
    (await left("suppressions", "expires_at")).length,
  ]).toEqual([0, 0]);
  // Each deleted row is also taken off the organization's storage.
  expect(Math.max(...calls.map(({ rowsWritten = 0 }) => rowsWritten))).toBeLessThan(2500);
});
