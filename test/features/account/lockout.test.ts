// Who gets through a stranger's wrong passwords, and how far each of them may guess.
import { argon2id } from "@noble/hashes/argon2.js";
import { describe, expect, test } from "vitest";
import { AWAY, HOME, PASSWORD, tally, times } from "../../support/gate.ts";
import { CLIENT } from "../../support/identity-provider.ts";
import { startWorld } from "../../support/world.ts";

const { gate, provider } = await startWorld();
const [WRONG, NEW] = ["not the password", "a brand new passphrase"];
const login = (email, password, more, caller = gate.anyone) =>
  caller.post("/api/auth/login", { email, password, ...more });
const failuresAt = async (org) => {
  await gate.settle();
  return org.ok("GET /api/audit-logs?action=auth.sign_in_failed");
};
const deviceCookie = ({ headers }) =>
  headers
    .getSetCookie()
    .find((cookie) => cookie.startsWith("gatehouse_device="))
    ?.split(";")[0];
const browserOf = (answer) => gate.anyone.with({ headers: { cookie: deviceCookie(answer) ?? "" } });

/** Stores a hash that is quick to check. A sign-in replaces it. */
async function cheapen(org, password = PASSWORD) {
  const salt = `salt of ${org.slug}`;
  const base64 = (bytes) => Buffer.from(bytes).toString("base64").replace(/=+$/, "");
  const hash = `$argon2id$v=19$m=8,t=1,p=1$${base64(salt)}$${base64(argon2id(password, salt, { m: 8, t: 1, p: 1 }))}`;
  await gate.sql("update users set password_hash = ? where id = ?", hash, org.userId);
  return org;
}

async function besiege({ email }) {
  await times(10, () => login(email, WRONG));
  expect((await login(email, PASSWORD)).code).toBe("too_many_attempts");
}

describe("while a stranger has used up the guesses", () => {
  test("a browser that has signed in gets through, within a bound of its own", async () => {
    const [org, other] = [await cheapen(await gate.org()), await cheapen(await gate.org())];
    const first = browserOf(await login(org.email, PASSWORD));
    const shared = browserOf(await login(other.email, PASSWORD, {}, first));
    const second = browserOf(await login(org.email, PASSWORD));
    const foreign = browserOf(await login(other.email, PASSWORD));
    await besiege(org);
    expect((await login(org.email, PASSWORD, {}, foreign)).status).toBe(429);
    expect((await login(org.email, PASSWORD, {}, shared)).status).toBe(200);

    expect(tally(await times(11, () => login(org.email, WRONG, {}, first)))).toEqual({ 401: 10, 429: 1 });
    expect((await login(org.email, PASSWORD, {}, first)).status).toBe(429);
    const { data } = await login(org.email, PASSWORD, {}, second);

    const changed = await gate
      .as(data.token)
      .post("/api/user/password", { current_password: PASSWORD, new_password: NEW });
    expect((await login(org.email, NEW, {}, second)).status).toBe(429);
    expect((await login(org.email, NEW, {}, browserOf(changed))).status).toBe(200);
  });

  test("a signed-in member, single sign-on with a code, and a reset get through", async () => {
    const org = await cheapen(await gate.org());
    await org.ok("PUT /api/settings/sso", { issuer: provider.issuer, ...CLIENT });
    provider.accounts.owner = { email: org.email, email_verified: true };
    await besiege(org);
    const { codes } = await gate.enrol(org);
    await org.ok("POST /api/auth/reauth", { password: PASSWORD });

    const ticket = async () =>
      (await provider.signIn(gate.anyone, org.slug, "owner")).location.split("ticket=")[1];
    await gate.anyone.ok("POST /api/auth/sso/code", { ticket: await ticket(), code: codes[0] });
    const tickets = [await ticket(), await ticket()];
    const guess = (n) =>
      gate.anyone.post("/api/auth/sso/code", { ticket: tickets[n % 2], code: "0000000000" });
    expect(tally(await times(11, guess))).toEqual({ 403: 10, 429: 1 });

    await gate.anyone.ok("POST /api/auth/password-reset", { email: org.email });
    const token = await gate.mailedToken(org.email, "reset");
    await gate.anyone.ok("POST /api/auth/password-reset/confirm", {
      token,
      new_password: NEW,
      code: codes[1],
    });
    expect((await login(org.email, NEW, { code: codes[2] })).status).toBe(200);
  });

  test("naming the organization gives no more guesses", async () => {
    const org = await cheapen(await gate.org());
    await besiege(org);
    expect((await login(org.email, PASSWORD, { organization: org.slug })).status).toBe(429);
  });
});

test("more keys give a member's guesser no more than fifty tries", async () => {
  const org = await cheapen(await gate.org());
  const keys = await times(6, () => gate.key(org, ["profile:write"]));
  const answers = await times(54, (n) => keys[n % 6].post("/api/auth/reauth", { password: WRONG }));
  expect(tally(answers)).toEqual({ 403: 50, 429: 4 });
});

test("no organization is charged for a sign-in that was meant for another", async () => {
  const email = "twice@example.com";
  const [first, second] = [
    await cheapen(await gate.org({ email })),
    await cheapen(await gate.org({ email }), NEW),
  ];
  expect(tally(await times(11, () => login(email, NEW)))).toEqual({ 401: 10, 429: 1 });
  expect([await failuresAt(first), await failuresAt(second), await first.ok("GET /api/events")]).toEqual([
    [],
    [],
    [],
  ]);
  // As for an email with one account or none.
  expect((await login(email, WRONG, { organization: first.slug })).status).toBe(429);
  expect((await login(email, PASSWORD, { organization: first.slug })).status).toBe(200);
  expect((await login(email, NEW, { organization: second.slug })).status).toBe(200);
});

test("a right password from an unlisted address is audited", async () => {
  const org = await cheapen(await gate.org());
  await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
  await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
  expect((await login(org.email, PASSWORD, {}, gate.anyone.with({ ip: AWAY }))).code).toBe("ip_not_allowed");
  expect(await failuresAt(org)).toMatchObject([
    { ip: AWAY, changes: { reason: { after: "ip_not_allowed" } } },
  ]);
});

test("a role without profile:write still keeps its own password and MFA", async () => {
  const org = await gate.org();
  const member = await gate.member(org, ["viewer"]);
  const key = await gate.key(member, ["profile:write"]);
  // A role that has left the catalog grants nothing.
  await gate.sql(`update users set roles = '["auditor"]' where id = ?`, member.userId);
  await org.ok("POST /api/settings", { require_mfa: "everyone" });
  expect((await key.post("/api/user/mfa/enable", {})).code).toBe("insufficient_role");
  const { codes } = await gate.enrol(member);
  const { token } = await member.ok("POST /api/auth/reauth", { password: PASSWORD });
  await member.ok("POST /api/user/mfa/backup-codes", { password: token, code: codes[0] });
  await member.ok("POST /api/user/password", { current_password: PASSWORD, new_password: NEW });
  expect((await member.ok("GET /api/user/mfa")).enabled).toBe(true);
  expect(await member.ok("GET /api/user/sessions")).toHaveLength(1);
  expect((await member.put("/api/user/profile", { locale: "de" })).code).toBe("insufficient_role");
});

test("the owner undoes a key's enrolment with the mailed link and their password", async () => {
  const org = await cheapen(await gate.org());
  const key = await gate.key(org, ["profile:write"]);
  await gate.enrol(key);
  await org.ok(`DELETE /api/user/api-keys/${key.id}`);
  const token = await gate.mailedToken(org.email, "undo");
  await org.ok("POST /api/user/password", { current_password: PASSWORD, new_password: NEW });
  const undo = async (password) => (await gate.anyone.post("/api/auth/mfa/undo", { token, password })).code;
  expect([await undo(WRONG), await undo(NEW), await undo(NEW)]).toEqual([
    "wrong_password",
    undefined,
    "invalid_token",
  ]);

  await gate.enrol(await gate.signIn(org.email, { password: NEW }));
  const notices = async () =>
    (await gate.mail(org.email)).filter(({ subject }) => subject.includes("enabled"));
  await expect
    .poll(async () => (await notices()).map(({ text }) => text.includes("gate_undo_")))
    .toEqual([true, false]);
});

test("a common password is refused wherever one is set, and a stored one goes on working", async () => {
  const weak = "password1234";
  const org = await cheapen(await gate.org(), weak);
  await org.ok("POST /api/invitations", { email: "weak@example.com", roles: ["viewer"] });
  await gate.anyone.ok("POST /api/auth/password-reset", { email: org.email });
  const admin = { email: "founder@example.com", display_name: "A", password: "aaaaaaaaaaaa" };
  const answers = [
    await gate.operator.post("/api/operator/organizations", { name: "A", slug: "weak", plan: "free", admin }),
    await gate.anyone.post("/api/auth/invitation/accept", {
      token: await gate.mailedToken("weak@example.com", "invite"),
      password: weak,
    }),
    await gate.anyone.post("/api/auth/password-reset/confirm", {
      token: await gate.mailedToken(org.email, "reset"),
      new_password: weak,
    }),
    await org.post("/api/user/password", { current_password: weak, new_password: `${org.email}1` }),
  ];
  expect(answers.map(({ error }) => error?.details?.[0].field)).toEqual([
    "admin.password",
    "password",
    "new_password",
    "new_password",
  ]);
  expect((await login(org.email, weak)).status).toBe(200);
});

test("a guess that names its organization is audited there, also when other guesses have it answered 429", async () => {
  const email = "audited-twice@example.com";
  const [org] = [
    await gate.org({ password: PASSWORD, email }),
    await gate.org({ password: PASSWORD, email }),
  ];
  const guess = (organization) =>
    gate.anyone.post("/api/auth/login", { email, password: "wrong", organization });
  await times(10, () => guess());
  expect((await guess(org.slug)).status).toBe(429);
  await gate.settle();
  expect(await org.ok("GET /api/audit-logs?action=auth.sign_in_failed")).toHaveLength(1);
});
