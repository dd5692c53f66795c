import { expect, test } from "vitest";
import { startGate } from "../../support/gate.ts";
import { CHANNELS, notifications, RULES } from "../../support/notifications.ts";

const gate = await startGate();
const { hooked, wired } = notifications(gate);

test("each rule is tried on a past event, says why, and agrees with what the event did", async () => {
  const { org, channel, publish } = await hooked();
  const picky = await org.ok(`POST ${CHANNELS}`, {
    type: "email",
    name: "Pager",
    config: { recipients: ["a@example.com"], severity_filter: ["critical"] },
  });
  const hour = (ahead) => `${(new Date(gate.now()).getUTCHours() + ahead) % 24}:00`;
  const rules = {
    Elsewhere: { event: "other.*" },
    Filtered: { filters: { region: ["eu", "uk"], pipeline_ids: ["pl_1"], threshold: 10, team: "a" } },
    Off: { enabled: false },
    Picky: { channel_ids: [picky.id] },
    Quiet: { quiet_hours: { start: hour(23), end: hour(2) } },
  };
  for (const [name, terms] of Object.entries(rules))
    await org.ok(`POST ${RULES}`, { name, event: "pipeline.*", channel_ids: [channel.id], ...terms });
  const { id } = await publish({ data: { region: "us", pipeline_id: "pl_1", value: 3 } });

  const verdicts = await org.ok(`POST /api/events/${id}/try`);
  expect(verdicts.map(({ outcome, reasons }) => [outcome, ...reasons])).toEqual([
    ["sent"],
    ["other_event", "The rule is for other.*, and this event is pipeline.run.failed."],
    [
      "filtered",
      "The rule wants region to be eu or uk, and it is us.",
      "The rule wants value to be at least 10, and it is 3.",
      "The rule wants team to be a, and the event has no such field.",
    ],
    ["off", "The rule is off."],
    ["no_channel", "Pager takes only critical events, and this one is info."],
    ["deferred", expect.stringContaining("quiet hours")],
  ]);
  for (const { id: ruleId, outcome } of (await org.ok(`GET /api/events/${id}`)).rules)
    expect(verdicts.find(({ rule_id }) => rule_id === ruleId).outcome).toBe(outcome);

  const skippedFor = async (event) =>
    (await org.ok(`GET /api/events/${event.id}`)).rules.flatMap(({ skipped = [] }) => skipped);
  expect(await skippedFor({ id })).toEqual([{ channel_id: picky.id, reason: "severity" }]);

  const rule = { event: "pipeline.run.failed", channel_ids: [channel.id], filters: { region: "us" } };
  expect(await org.ok(`POST /api/events/${id}/try`, { rule })).toEqual([
    { rule_id: null, outcome: "sent", reasons: [], channel_ids: [channel.id] },
  ]);

  const unmatched = await publish({ event: "nobody.listens", severity: "high" });
  const ids = async (query) => (await org.ok(`GET /api/events?${query}`)).map((event) => event.id);
  expect([
    await ids("outcome=unmatched"),
    await ids("severity=high"),
    await ids("outcome=no_channel"),
    await ids("event=pipeline.run.failed"),
  ]).toEqual([[unmatched.id], [unmatched.id], [id], [id]]);
  await org.ok(`PUT ${CHANNELS}/${picky.id}`, { enabled: false });
  expect(await skippedFor(await publish())).toEqual([{ channel_id: picky.id, reason: "off" }]);
});

test("a channel's health counts its latest deliveries, and has the error while the latest fails", async () => {
  let status = 400;
  const { org, channel, deliver } = await hooked(() => [status]);
  const health = async () => (await org.ok("GET /api/notifications/channel-health"))[0];
  expect(await health()).toEqual({ channel_id: channel.id, delivered: 0, failed: 0, error: null });
  await deliver();
  expect(await health()).toMatchObject({ delivered: 0, failed: 1, error: expect.stringContaining("400") });
  status = 200;
  await deliver();
  expect(await health()).toMatchObject({ delivered: 1, failed: 1, error: null });
  expect((await org.ok("GET /api/events?failures=true")).map((event) => event.failed_deliveries)).toEqual([
    0, 1,
  ]);
  expect(await org.ok("GET /api/events?outcome=failed")).toHaveLength(1);
});

test("alert mail names the organization and its own rule, writes the time for people, and links to the rule", async () => {
  const to = "reader@example.com";
  const { org, deliver } = await wired("email", { recipients: [to] }, { name: "<Night> & day" });
  const other = await org.ok(`POST ${CHANNELS}`, {
    type: "email",
    name: "Other",
    config: { recipients: ["other@example.com"] },
  });
  await org.ok(`POST ${RULES}`, { name: "Another", event: "pipeline.*", channel_ids: [other.id] });
  await org.ok("POST /api/settings", { default_timezone: "Asia/Tokyo" });
  const { created_at } = await deliver();
  await expect.poll(() => gate.mail(to)).toHaveLength(1);
  const [{ text, html }] = await gate.mail(to);
  const clock = new Date(Date.parse(created_at) + 9 * 3_600_000).toISOString().slice(11, 16);
  expect(text).toMatch(new RegExp(`Organization: Acme\\nTime: \\d+ [A-Z][a-z]+ \\d{4} at ${clock} GMT\\+9`));
  expect(text).toContain('from Acme because of the rule "<Night> & day".');
  expect(text).toContain(`Manage notifications: ${gate.url}/#/rules?q=%3CNight%3E+%26+day`);
  expect(html).toContain("&lt;Night&gt;");
});
