import { describe, expect, test } from "vitest";
import { PASSWORD, startGate } from "../../support/gate.ts";

const gate = await startGate();
const org = await gate.org();
const PROFILE = "/api/user/profile";

describe("the profile", () => {
  test.each([
    ["timezone", "UTC", "UTC"],
    ["timezone", "Asia/Calcutta", "Asia/Calcutta"],
    ["timezone", "Asia/Kolkata", "Asia/Kolkata"],
    ["timezone", "Europe/Kyiv", "Europe/Kyiv"],
    ["timezone", " america/new york ", "America/New_York"],
    ["timezone", "asia/kolkata", "Asia/Kolkata"],
    ["timezone", "EUROPE/KYIV", "Europe/Kyiv"],
    ["timezone", "us/pacific", "US/Pacific"],
    ["timezone", "utc", "UTC"],
    ["locale", "en_us", "en-US"],
    ["locale", " de_DE.UTF-8", "de-DE"],
    ["locale", "ZH-hant-tw", "zh-Hant-TW"],
    ["display_name", "  <b>O'Hara</b> 🚀 ", "<b>O'Hara</b> 🚀"],
  ])("saves the %s %j as %j", async (field, sent, saved) => {
    await org.ok(`PUT ${PROFILE}`, { [field]: sent });
    expect((await org.get(PROFILE)).data[field]).toBe(saved);
  });

  test.each([
    ["timezone", "Mars/Base"],
    ["timezone", "+05:30"],
    ["timezone", "IST"],
    ["locale", "english"],
    ["display_name", "   "],
    ["display_name", null],
    ["display_name", "two\nlines"],
    ["display_name", "half \ud83d"],
    ["avatar_url", "javascript:alert(1)"],
  ])("refuses the %s %j by name", async (field, sent) => {
    expect((await org.put(PROFILE, { [field]: sent })).error.details[0].field).toBe(field);
  });

  test("keeps other fields, and keeps a cleared one cleared", async () => {
    await org.put(PROFILE, {
      display_name: "Kept",
      timezone: "Asia/Tokyo",
      avatar_url: "https://example.com/a.png",
    });
    await org.put(PROFILE, { avatar_url: null });
    const { data } = await org.put(PROFILE, { locale: "ja-JP" });
    expect(data).toMatchObject({
      display_name: "Kept",
      timezone: "Asia/Tokyo",
      avatar_url: `${gate.url}/avatars/${org.userId}`,
    });
    expect((await gate.anyone.get(`/avatars/${org.userId}`)).text).toMatch(/^<svg/);
  });

  test("follows the organization's time zone until it has its own", async () => {
    await org.post("/api/settings", { default_timezone: "Europe/Oslo" });
    expect((await org.put(PROFILE, { timezone: null })).data.timezone).toBe("Europe/Oslo");
  });
});

describe("a password change", () => {
  const next = " spaces count here ";

  test("ends the other sign-ins, keeps this one and the keys, and is mailed", async () => {
    const own = await gate.org({ password: PASSWORD });
    const [here, there] = [await gate.signIn(own.email), await gate.signIn(own.email)];
    await there.ok(`GET ${PROFILE}`);
    await here.ok("POST /api/user/password", { current_password: PASSWORD, new_password: next });

    expect([
      (await here.get(PROFILE)).status,
      (await there.get(PROFILE)).status,
      (await own.get(PROFILE)).status,
    ]).toEqual([200, 401, 200]);
    const login = (password) => gate.anyone.post("/api/auth/login", { email: own.email, password });
    expect([
      (await login(PASSWORD)).status,
      (await login(next.trim())).status,
      (await login(next)).status,
    ]).toEqual([401, 401, 200]);
    await expect
      .poll(async () => (await gate.mail(own.email))[0]?.subject)
      .toBe("Password changed on your Gatehouse account");
  });

  test("with a wrong password is a 403 on that field, not a sign-out", async () => {
    const answer = await (await gate.org({ password: PASSWORD })).post("/api/user/password", {
      current_password: "not the password",
      new_password: next,
    });
    expect([answer.status, answer.error.details[0].field]).toEqual([403, "current_password"]);
  });

  test("made twice at once with the same old password happens once", async () => {
    const own = await gate.org({ password: PASSWORD });
    const change = (new_password) =>
      own.post("/api/user/password", { current_password: PASSWORD, new_password });
    const answers = await Promise.all([change("the first new one"), change("the second new one")]);
    expect(answers.map(({ status }) => status).sort()).toEqual([204, 403]);
  });
});

describe("preferences", () => {
  const path = (key) => `/api/user-preferences/${encodeURIComponent(key)}`;

  test.each([[false], [0], [""], [null], [[1, "two"]], [JSON.parse('{"__proto__":{"a":1},"b":"\\ud800"}')]])(
    "keep the value %j",
    async (value) => {
      await org.ok(`PUT ${path("any")}`, { value });
      expect(JSON.stringify((await org.get(path("any"))).data.value)).toBe(JSON.stringify(value));
    },
  );

  test.each(["__proto__", "a/b c", "100%", "größe", "constructor"])("keep the key %j", async (key) => {
    await org.ok(`PUT ${path(key)}`, { value: 7 });
    expect(Object.entries((await org.get("/api/user-preferences")).data)).toContainEqual([key, 7]);
    await org.ok(`DELETE ${path(key)}`);
    expect((await org.get(path(key))).status).toBe(404);
  });

  test("need a value", async () => {
    expect((await org.put(path("any"), {})).error.details[0].field).toBe("value");
  });

  test("belong to one member", async () => {
    await org.put(path("mine"), { value: 1 });
    expect((await (await gate.member(org, ["admin"])).get("/api/user-preferences")).data).toEqual({});
  });

  test.each([
    ["digest", "weekly", "weekly"],
    ["alerts.url", "https://hooks.example.com/T1", "(30 bytes, not logged)"],
    ["door.password", "letmein", "(9 bytes, not logged)"],
  ])("under %s log %j as %j", async (key, value, after) => {
    await org.put(path(key), { value });
    expect((await org.get("/api/audit-logs?limit=1")).data[0].changes).toEqual({
      value: { before: null, after },
    });
  });
});

describe("settings", () => {
  test("report the deployment's region, and refuse another", async () => {
    expect((await org.post("/api/settings", { data_residency: " US " })).data.data_residency).toBe("us");
    expect((await org.post("/api/settings", { data_residency: "eu" })).error.message).toContain(
      'keeps its data in "us"',
    );
  });

  test("take numbers and booleans as forms send them", async () => {
    const { data } = await org.put("/api/session-timeout", {
      idle_timeout_minutes: " 30",
      extend_on_activity: "False",
    });
    expect(data).toMatchObject({
      idle_timeout_minutes: 30,
      absolute_timeout_minutes: 1440,
      extend_on_activity: false,
    });
  });

  test("keep the idle timeout within the absolute one, even in a race", async () => {
    const answers = await Promise.all([
      org.put("/api/session-timeout", { idle_timeout_minutes: 600 }),
      org.put("/api/session-timeout", { absolute_timeout_minutes: 300 }),
    ]);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 422]);
  });

  test.each([0, -1, 1.5, null, "soon"])("refuse a retention of %j days", async (days) => {
    expect((await org.put("/api/settings/log-retention", { audit_logs_days: days })).status).toBe(422);
    expect((await org.get("/api/settings/log-retention")).data.audit_logs_days).toBe(365);
  });
});
