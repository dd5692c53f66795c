import { argon2id } from "@noble/hashes/argon2.js";
import { describe, expect, test } from "vitest";
import { MINUTE, PASSWORD, startGate, tally, times } from "../../support/gate.ts";

const gate = await startGate();
const login = (email, password = PASSWORD, more = {}) =>
  gate.anyone.post("/api/auth/login", { email, password, ...more });
const statusOf = async (caller, options) => (await caller.get("/api/user/profile", options)).status;

test("an email is taken in its usual spellings", async () => {
  await gate.org({ password: PASSWORD, email: " Jo@Bücher.example " });
  for (const email of [
    "JO@BÜCHER.EXAMPLE",
    "jo@xn--bcher-kva.example",
    "Jo <jo@bücher.example>",
    "mailto:jo@bücher.example",
  ]) {
    expect((await login(email)).status).toBe(200);
  }
});

test("a password matches in either Unicode form", async () => {
  const { email } = await gate.org({ password: "café au lait, please".normalize("NFD") });
  expect((await login(email, "café au lait, please".normalize("NFC"))).status).toBe(200);
});

test("an unknown email gets the answer of a wrong password, after the same work", async () => {
  const [{ email }, invited] = [await gate.org({ password: PASSWORD }), await gate.org()];
  const traces = [];
  for (const address of [email, "nobody@example.com", invited.email]) {
    let answer;
    const calls = await gate.callsDuring(async () => {
      answer = await login(address, "not the password");
    });
    // What follows the count of the guess is a real account's audit row, which the answer does not wait for.
    const statements = calls.map(({ about }) => about);
    const work = statements.slice(
      0,
      statements.findIndex((sql) => sql.includes('insert into "wrong_guesses"')) + 1,
    );
    traces.push({ error: { ...answer.error, request_id: "" }, headers: [...answer.headers.keys()], work });
  }
  expect([traces[0].error.code, traces[0].work.length]).toEqual(["invalid_login", 5]);
  expect(traces[0].work).toContain('argon2id {"m":19456,"t":2,"p":1,"dkLen":32}');
  expect(traces.slice(1)).toEqual([traces[0], traces[0]]);
});

test("an email with several accounts needs the organization, and says so only to its owner", async () => {
  const email = "twice@example.com";
  const [first, second] = [
    await gate.org({ password: PASSWORD, email }),
    await gate.org({ password: "the other password", email }),
  ];
  expect((await login(email)).code).toBe("organization_required");
  expect((await login(email, "not the password")).code).toBe("invalid_login");
  expect((await login(email, PASSWORD, { organization: second.slug })).code).toBe("invalid_login");
  const session = await gate.signIn(email, { organization: first.slug.toUpperCase() });
  expect((await session.get("/api/organization")).data.id).toBe(first.id);
});

test("a hash made at a lower cost is upgraded at sign-in", async () => {
  const { email, userId } = await gate.org();
  const base64 = (bytes) => Buffer.from(bytes).toString("base64").replace(/=+$/, "");
  const weak = `$argon2id$v=19$m=64,t=1,p=1$${base64("sixteen-byte-salt")}$${base64(argon2id(PASSWORD, "sixteen-byte-salt", { m: 64, t: 1, p: 1 }))}`;
  await gate.sql("update users set password_hash = ? where id = ?", weak, userId);
  await gate.signIn(email);
  expect((await gate.sql("select password_hash from users where id = ?", userId))[0].password_hash).toMatch(
    /^\$argon2id\$v=19\$m=19456,t=2,p=1\$/,
  );
  await gate.signIn(email);
});

describe("the throttle", () => {
  test.each(["known", "unknown"])(
    "answers ten of many racing guesses at an email that is %s",
    async (kind) => {
      const email = kind === "known" ? (await gate.org({ password: PASSWORD })).email : "ghost@example.com";
      expect(tally(await times(14, (n) => login(email, `wrong guess ${n}`)))).toEqual({ 401: 10, 429: 4 });
      const right = await login(email);
      expect(right.code).toBe("too_many_attempts");
      expect(Number(right.headers.get("retry-after"))).toBeGreaterThan(800);
      await gate.advance(15 * MINUTE);
      expect((await login(email)).status).toBe(kind === "known" ? 200 : 401);
    },
  );

  test("counts wrong codes of a signed-in caller too, and spares the email's other account", async () => {
    const email = "shared@example.com";
    const [org, other] = [
      await gate.org({ password: PASSWORD, email }),
      await gate.org({ password: PASSWORD, email }),
    ];
    const { enrollment_id } = await org.ok("POST /api/user/mfa/enable", {});
    expect(
      tally(await times(11, () => org.post("/api/user/mfa/verify", { enrollment_id, code: "0000000000" }))),
    ).toEqual({ 403: 10, 429: 1 });
    expect((await login(email, PASSWORD, { organization: org.slug })).status).toBe(429);
    expect((await login(email, PASSWORD, { organization: other.slug })).status).toBe(200);
  });

  test("does not count right passwords", async () => {
    const { email } = await gate.org({ password: PASSWORD });
    expect(tally(await times(12, () => login(email)))).toEqual({ 200: 12 });
  });
});

describe("timeouts", () => {
  async function signedIn(timeouts) {
    const org = await gate.org({ password: PASSWORD });
    const session = await gate.signIn(org.email);
    await org.ok("PUT /api/session-timeout", {
      idle_timeout_minutes: 60,
      absolute_timeout_minutes: 120,
      ...timeouts,
    });
    return { org, session };
  }

  async function callEveryTenMinutes(session, count, options) {
    const statuses = [];
    for (let call = 0; call < count; call++) {
      await gate.advance(10 * MINUTE - 1000);
      statuses.push(await statusOf(session, options));
    }
    return statuses;
  }

  test("let an active sign-in pass minute 70, and end it by 121. Keys go on", async () => {
    const { org, session } = await signedIn();
    expect(await callEveryTenMinutes(session, 12)).toEqual(Array(12).fill(200));
    await gate.advance(MINUTE);
    expect((await session.get("/api/user/profile")).code).toBe("session_expired");
    expect(await statusOf(org)).toBe(200);
  });

  test("end it by minute 61 without extend_on_activity", async () => {
    const { session } = await signedIn({ extend_on_activity: false });
    expect(await callEveryTenMinutes(session, 7)).toEqual([200, 200, 200, 200, 200, 200, 401]);
  });

  test("are not put off by background polling", async () => {
    const { session } = await signedIn();
    const statuses = await callEveryTenMinutes(session, 7, { headers: { "x-gatehouse-background": "1" } });
    expect(statuses).toEqual([200, 200, 200, 200, 200, 200, 401]);
  });

  test("count activity in another isolate", async () => {
    const { session } = await signedIn();
    expect(await statusOf(session)).toBe(200);
    await gate.advance(50 * MINUTE);
    expect(await statusOf(session, { isolate: "second" })).toBe(200);
    await gate.settle();
    await gate.advance(50 * MINUTE);
    expect(await statusOf(session)).toBe(200);
  });

  test("that are lengthened extend an open sign-in, and do not revive an ended one", async () => {
    const { org, session: ended } = await signedIn({
      idle_timeout_minutes: 10,
      absolute_timeout_minutes: 20,
    });
    await gate.advance(15 * MINUTE);
    const open = await gate.signIn(org.email);
    await org.ok("PUT /api/session-timeout", { idle_timeout_minutes: 600, absolute_timeout_minutes: 600 });
    await gate.advance(100 * MINUTE);
    await gate.cron();
    expect([await statusOf(ended), await statusOf(open)]).toEqual([401, 200]);
  });
});

test("sign-ins can be listed and ended, one or all others, and signing out ends one's own", async () => {
  const org = await gate.org({ password: PASSWORD });
  const [first, second, third] = [
    await gate.signIn(org.email),
    await gate.signIn(org.email),
    await gate.signIn(org.email),
  ];
  const listed = await first.ok("GET /api/user/sessions");
  expect(listed.map(({ current, ip }) => [current, ip])).toEqual(
    [false, false, true].map((current) => [current, "198.51.100.10"]),
  );

  await first.ok(`DELETE /api/user/sessions/${listed[0].id}`);
  expect([await statusOf(second), await statusOf(third)]).toEqual([200, 401]);
  await first.ok("DELETE /api/user/sessions");
  expect([await statusOf(first), await statusOf(second)]).toEqual([200, 401]);
  expect((await first.post("/api/auth/logout")).headers.get("set-cookie")).toContain("Max-Age=0");
  expect(await statusOf(first)).toBe(401);
  expect((await org.post("/api/auth/logout")).code).toBe("invalid_state");
});

describe("a reauth token", async () => {
  const reauth = async (org) => (await org.ok("POST /api/auth/reauth", { password: PASSWORD })).token;
  const change = (org, current_password) =>
    org.post("/api/user/password", { current_password, new_password: PASSWORD });

  test("stands in for the password once, even in a race", async () => {
    const org = await gate.org({ password: PASSWORD });
    const token = await reauth(org);
    expect(tally(await times(3, () => change(org, token)))).toEqual({ 204: 1, 403: 2 });
  });

  test("serves no other member, no sign-in and no further token, and ends after five minutes", async () => {
    const [org, other] = [await gate.org({ password: PASSWORD }), await gate.org({ password: PASSWORD })];
    const token = await reauth(org);
    expect((await change(other, token)).status).toBe(403);
    expect((await login(org.email, token)).status).toBe(401);
    expect(await statusOf(gate.as(token))).toBe(401);
    expect((await org.post("/api/auth/reauth", { password: token })).status).toBe(403);
    await gate.advance(5 * MINUTE);
    expect((await change(org, token)).status).toBe(403);
  });
});
