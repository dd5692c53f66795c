import { describe, expect, test } from "vitest";
import { startGate, tally, times } from "../../support/gate.ts";
import { CHANNELS, notifications, RULES } from "../../support/notifications.ts";

const gate = await startGate();
const { hooked, receiver } = notifications(gate);

describe("a channel", () => {
  test("keeps its secrets through read, edit and write, and shows them to nobody", async () => {
    const hook = await receiver();
    const config = {
      url: `${hook.url}/in?token=query-secret`,
      headers: { "X-Key": "header-secret" },
      severity_filter: ["info"],
    };
    const { org, channel, deliver } = await hooked(undefined, config);
    const read = await org.ok(`GET ${CHANNELS}/${channel.id}`);
    expect(read.config).toEqual({
      url: `${hook.url}/in?••••`,
      headers: { "X-Key": "••••" },
      severity_filter: ["info"],
    });

    const viewer = await gate.member(org, ["viewer"]);
    const seen = await viewer.ok(`GET ${CHANNELS}/${channel.id}`);
    expect([seen.config.url, await viewer.ok(`GET ${CHANNELS}`)]).toEqual([`${hook.url}/••••`, [seen]]);
    await org.ok(`PUT ${CHANNELS}/${channel.id}`, seen);

    await org.ok(`PUT ${CHANNELS}/${channel.id}`, {
      ...read,
      name: "Renamed",
      config: { ...read.config, headers: { ...read.config.headers, "X-New": "1" } },
    });
    await deliver();
    expect(hook.requests[0]).toMatchObject({
      path: "/in?token=query-secret",
      headers: { "x-key": "header-secret", "x-new": "1" },
    });
    expect(JSON.stringify(await gate.dump())).not.toMatch(/query-secret|header-secret/);
    expect(
      (await org.put(`${CHANNELS}/${channel.id}`, { config: { url: `${hook.url}/other?••••` } })).error
        .message,
    ).toContain("masked");
  });

  test("does not take its stored headers to another host", async () => {
    const [{ org, channel, deliver }, elsewhere] = [
      await hooked(undefined, { headers: { A: "first", B: "second" } }),
      await receiver(),
    ];
    const move = (headers) =>
      org.put(`${CHANNELS}/${channel.id}`, { config: { url: elsewhere.url, headers } });
    for (const headers of [undefined, channel.config.headers, { A: "new" }])
      expect((await move(headers)).error?.details[0].field).toBe("config.headers");
    expect((await move({ A: "first", B: null })).status).toBe(200);
    await deliver();
    expect([elsewhere.requests[0].headers.a, elsewhere.requests[0].headers.b]).toEqual(["first", undefined]);
  });

  test("keeps what an update omits, and keeps a cleared field cleared", async () => {
    const { org, channel } = await hooked(undefined, {
      headers: { "X-Key": "value" },
      severity_filter: ["high"],
    });
    const update = (body) => org.ok(`PUT ${CHANNELS}/${channel.id}`, body);
    await update({ enabled: false });
    await update({ config: { severity_filter: null } });
    expect(await update({ name: "Renamed" })).toMatchObject({
      enabled: false,
      config: { url: channel.config.url, headers: { "X-Key": "••••" } },
    });
    await update({ config: { headers: { A: "1", B: "2" } } });
    expect(Object.keys((await update({ config: { headers: { A: null } } })).config.headers)).toEqual([
      "X-Key",
      "B",
    ]);
    expect((await update({ config: { headers: null } })).config).toEqual({ url: channel.config.url });
  });

  test("loses neither of two concurrent changes to its config", async () => {
    const { org, channel } = await hooked();
    await Promise.all(
      [{ severity_filter: ["high"] }, { headers: { A: "1" } }].map((config) =>
        org.ok(`PUT ${CHANNELS}/${channel.id}`, { config }),
      ),
    );
    expect(Object.keys((await org.ok(`GET ${CHANNELS}/${channel.id}`)).config).sort()).toEqual([
      "headers",
      "severity_filter",
      "url",
    ]);
  });

  // Saved disabled and never tested, so nothing is sent even if the guard were to fail.
  test.each([
    ["type", "sms", {}],
    ["config.url", "webhook", { url: "https://10.0.0.1/hook" }],
    ["config.url", "webhook", { url: "http://hooks.example.com/" }],
    ["config.url", "webhook", { url: "https://93.184.216.34/hook" }],
    ["config.headers.Host", "webhook", { url: "https://hooks.example.com/", headers: { Host: "other" } }],
    ["config.headers.A", "webhook", { url: "https://hooks.example.com/", headers: { A: "1\r\nB: 2" } }],
    ["config.webhook_url", "slack", { webhook_url: "https://[fd00::1]/" }],
    ["config", "slack", { workspace: "acme" }],
    ["config.recipients.0", "email", { recipients: ["no address"] }],
    ["config.recipient", "email", { recipients: ["a@example.com"], recipient: "b@example.com" }],
    ["config.severity_filter.0", "email", { recipients: ["a@example.com"], severity_filter: ["urgent"] }],
    ["config.routing_key", "pagerduty", { routing_key: "short" }],
  ])("is refused for its %s (%s %j)", async (field, type, config) => {
    const { error } = await (await gate.org()).post(CHANNELS, { type, name: "Bad", enabled: false, config });
    expect(error.details.map((detail) => detail.field)).toEqual([field]);
  });

  test("can be tested while disabled", async () => {
    const { org, channel, hook, attempted } = await hooked(undefined, { severity_filter: ["critical"] });
    await org.ok(`PUT ${CHANNELS}/${channel.id}`, { enabled: false });
    const { delivery_id } = await org.ok(`POST ${CHANNELS}/${channel.id}/test`);
    expect((await attempted(delivery_id)).status).toBe("delivered");
    expect(hook.requests[0].json.type).toBe("channel.test");
  });

  test("leaves no rule pointing at it when deleted, even one that is saved meanwhile", async () => {
    const { org, channel, rule } = await hooked();
    const other = await org.ok(`POST ${CHANNELS}`, {
      type: "Email",
      name: "Other",
      config: { recipients: ["a@example.com"] },
    });
    await org.ok(`PUT ${RULES}/${rule.id}`, { channel_ids: [channel.id, other.id] });
    await Promise.all([
      org.delete(`${CHANNELS}/${channel.id}`),
      times(4, (n) => org.post(RULES, { name: `Racing ${n}`, event: "a", channel_ids: [channel.id] })),
    ]);
    expect((await org.ok(`GET ${RULES}`)).flatMap(({ channel_ids }) => channel_ids)).toEqual([other.id]);
  });
});

describe("a rule", () => {
  test("is replaced by id, or else by name, and otherwise created", async () => {
    const { org, rule, channel } = await hooked(undefined, {}, { filters: { region: "eu" }, enabled: false });
    const save = (more) => org.post(RULES, { event: "other", channel_ids: [channel.id], ...more });
    expect(await save({ name: " All " })).toMatchObject({
      status: 200,
      data: { id: rule.id, event: "other", enabled: true },
    });
    expect((await org.ok(`GET ${RULES}/${rule.id}`)).filters).toEqual({});
    expect(await save({ id: rule.id, name: "Renamed" })).toMatchObject({
      status: 200,
      data: { id: rule.id },
    });
    expect(tally(await times(4, () => save({ name: "Racing" })))).toEqual({ 200: 3, 201: 1 });
    expect((await save({ id: rule.id, name: "Racing" })).code).toBe("already_exists");
  });

  test("cannot reach another organization's channel or rule", async () => {
    const [mine, theirs] = [await hooked(), await hooked()];
    expect(
      (await mine.org.post(RULES, { name: "Spy", event: "*", channel_ids: [theirs.channel.id] })).error
        .details[0].field,
    ).toBe("channel_ids");
    const saved = await mine.org.ok(`POST ${RULES}`, {
      id: theirs.rule.id,
      name: "Spy",
      event: "*",
      channel_ids: [mine.channel.id],
    });
    expect(saved.id).not.toBe(theirs.rule.id);
    expect(await theirs.org.ok(`GET ${RULES}`)).toEqual([theirs.rule]);
  });

  test("keeps what an update omits", async () => {
    const terms = {
      filters: { threshold: 5 },
      enabled: false,
      suppress_repeats_minutes: 5,
      quiet_hours: { start: "10 PM", end: "7:00", timezone: "asia/tokyo" },
    };
    const { org, rule } = await hooked(undefined, {}, terms);
    expect(rule.quiet_hours).toEqual({ start: "22:00", end: "07:00", timezone: "Asia/Tokyo" });
    await org.ok(`PUT ${RULES}/${rule.id}`, { suppress_repeats_minutes: null });
    const updated = await org.ok(`PUT ${RULES}/${rule.id}`, { name: "Renamed" });
    expect(updated).toEqual({
      ...rule,
      name: "Renamed",
      suppress_repeats_minutes: null,
      updated_at: updated.updated_at,
    });
  });

  test.each([
    ["event", { event: "pipeline.*.failed" }],
    ["filters.threshold", { filters: { threshold: "many" } }],
    ["filters.pipeline_ids", { filters: { pipeline_ids: [] } }],
    ["filters.value", { filters: { value: { $gt: 5 } } }],
    ["quiet_hours.end", { quiet_hours: { start: "22:00", end: "22:00" } }],
    ["quiet_hours.start", { quiet_hours: { start: "25:00", end: "07:00" } }],
  ])("is refused for its %s", async (field, patch) => {
    const { org, rule } = await hooked();
    expect((await org.put(`${RULES}/${rule.id}`, patch)).error.details[0].field).toBe(field);
  });
});
