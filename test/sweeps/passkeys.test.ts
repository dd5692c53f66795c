import { describe, expect, test } from "vitest";
import { addPasskey, authenticator } from "../support/authenticator.ts";
import { AWAY, HOME, MINUTE, PASSWORD, SECOND, tally, times } from "../support/gate.ts";
import { CLIENT } from "../support/identity-provider.ts";
import { directoryOf } from "../support/scim.ts";
import { startWorld } from "../support/world.ts";

const { gate, provider } = await startWorld();
const { anyone } = gate;

/** An organization whose admin has a passkey as their only second factor. */
async function withPasskey(options) {
  const org = await gate.org({ password: PASSWORD, ...options });
  return { org, passkey: await addPasskey(gate, org) };
}

const login = (org, more) =>
  anyone.post("/api/auth/login", { email: org.email, password: PASSWORD, ...more });
const mfaOf = (caller) => caller.ok("GET /api/user/mfa");
const OFF = { enabled: false, methods: [], backup_codes_remaining: 0 };
const sessionOf = async (passkey) => gate.as((await passkey.signIn()).data.token);
const stored = async (org) => (await gate.dump(org.id)).passkeys;
const subjects = async (org) => (await gate.mail(org.email)).map(({ subject }) => subject).join();

test("a passkey is added, named, used and removed, with an audit row and a mail for each change", async () => {
  const { org, passkey } = await withPasskey();
  const path = `/api/user/passkeys/${passkey.id}`;
  expect(passkey.options).toMatchObject({
    rp: { id: "localhost" },
    authenticatorSelection: { residentKey: "required", userVerification: "required" },
  });
  expect(await mfaOf(org)).toEqual({ enabled: true, methods: ["passkey"], backup_codes_remaining: 10 });
  expect(await org.ok("GET /api/members")).toMatchObject([{ mfa_enabled: true }]);
  await org.ok(`PUT ${path}`, { ...(await org.ok(`GET ${path}`)), name: "<b>Phone</b>" });

  const session = await sessionOf(passkey);
  expect(await session.ok("GET /api/user/sessions")).toMatchObject([{ method: "passkey", current: true }]);
  expect(await session.ok("GET /api/user/passkeys")).toMatchObject([
    { name: "<b>Phone</b>", last_used_at: expect.any(String) },
  ]);

  await session.ok(`POST ${path}/remove`, await passkey.proof(session));
  expect(await mfaOf(session)).toEqual(OFF);
  expect((await passkey.signIn()).code).toBe("invalid_passkey");
  expect((await login(org)).status).toBe(200);
  const actions = (await gate.dump(org.id)).audit_logs.map(({ action }) => action);
  expect(actions).toEqual(
    expect.arrayContaining(["mfa.passkey_added", "mfa.passkey_renamed", "mfa.passkey_removed"]),
  );
  await expect
    .poll(() => subjects(org), { timeout: 15_000 })
    .toMatch(/(?=.*Passkey added)(?=.*passkeys removed)/);
});

// Before the clock moves, since the provider's tokens go by the real one.
describe("beside single sign-on", async () => {
  const org = await gate.org({ password: PASSWORD });
  const connect = () =>
    org.ok("PUT /api/settings/sso", {
      issuer: provider.issuer,
      ...CLIENT,
      domains: ["example.org"],
      default_roles: ["viewer"],
    });
  await connect();
  const isOpen = async (session) => (await session.get("/api/auth/me")).status === 200;

  function toProvider(email) {
    provider.accounts[email] = { email, email_verified: true };
    return provider.signIn(anyone, org.slug, email);
  }
  async function withBoth(email, passkey) {
    const ticket = (await toProvider(email)).location.split("ticket=")[1];
    return gate.as(
      (await anyone.ok("POST /api/auth/sso/code", { ticket, passkey: await passkey.answer() })).token,
    );
  }
  /** Adds a first passkey on the provider's word. */
  async function vouchedFor(email) {
    const session = gate.as((await toProvider(email)).token);
    const { location } = await provider.roundTrip(anyone, await session.post("/api/auth/sso/reauth"), email);
    const passkey = await addPasskey(gate, session, { password: location.split("reauth=")[1] });
    const { user } = await session.ok("GET /api/auth/me");
    return { session, passkey, unlink: () => org.ok(`DELETE /api/members/${user.id}/sso`) };
  }

  test("a passkey on the provider's word signs in alone only while that link lasts", async () => {
    const email = "joined@example.org";
    const { session, passkey, unlink } = await vouchedFor(email);
    const second = await addPasskey(gate, session, await passkey.proof());
    const opened = await sessionOf(second);
    expect(await isOpen(opened)).toBe(true);
    await unlink();
    expect(await isOpen(opened)).toBe(false);
    for (const one of [passkey, second]) expect((await one.signIn()).code).toBe("invalid_passkey");

    const again = await withBoth(email, passkey);
    expect((await passkey.signIn()).status).toBe(200);
    await expect(second.proof(again)).rejects.toThrow();
    await org.ok("DELETE /api/settings/sso");
    expect((await passkey.signIn()).code).toBe("invalid_passkey");

    await anyone.ok("POST /api/auth/password-reset", { email });
    const token = await gate.mailedToken(email, "reset");
    await anyone.ok("POST /api/auth/password-reset/confirm", {
      token,
      new_password: PASSWORD,
      passkey: await passkey.answer(),
    });
    expect((await passkey.signIn()).status).toBe(200);
    await expect
      .poll(async () => JSON.stringify(await gate.mail(email)), { timeout: 15_000 })
      .toContain("Your passkeys still work");
  });

  test("that holds for a member with a password too, until they use both", async () => {
    await connect();
    const member = await gate.member(org, ["viewer"]);
    const { passkey, unlink } = await vouchedFor(member.email);
    await unlink();
    expect((await passkey.signIn()).code).toBe("invalid_passkey");
    expect((await login(member, { passkey: await passkey.answer() })).status).toBe(200);
    await withBoth(member.email, passkey);
    await unlink();
    expect((await passkey.signIn()).status).toBe(200);
  });

  test("removing a passkey ends the sign-ins whose second factor it was", async () => {
    const kept = await addPasskey(gate, org);
    const lost = await addPasskey(gate, org, await kept.proof());
    const withPassword = async (one) =>
      gate.as((await login(org, { passkey: await one.answer() })).data.token);
    const sessions = [await withPassword(lost), await withBoth(org.email, lost), await withPassword(kept)];
    const methods = (await org.ok("GET /api/user/sessions")).map(({ method }) => method);
    expect(methods.sort()).toEqual(["password", "password", "sso"]);
    await org.ok(`POST /api/user/passkeys/${lost.id}/remove`, await kept.proof());
    expect(await Promise.all(sessions.map(isOpen))).toEqual([false, false, true]);
    await org.ok(`POST /api/user/passkeys/${kept.id}/remove`, await kept.proof());
    expect(await isOpen(sessions[2])).toBe(false);
  });

  test("a start at localhost names the address where it works, and a tile goes there", async () => {
    const origin = gate.url.replace("127.0.0.1", "localhost");
    const started = await fetch(`${origin}/api/auth/sso/start`, {
      method: "POST",
      headers: { origin, "content-type": "application/json" },
      body: JSON.stringify({ organization: org.slug }),
    });
    expect((await started.json()).error?.message).toContain(`PUBLIC_URL=${origin}`);
    const tile = `/api/auth/sso/start?organization=${org.slug}`;
    expect((await fetch(origin + tile, { redirect: "manual" })).headers.get("location")).toBe(
      gate.url + tile,
    );
  });

  test("a member without a password adds a passkey under require_mfa", async () => {
    await org.ok("POST /api/settings", { require_mfa: "everyone" });
    const { session } = await vouchedFor("required@example.org");
    expect(await session.ok("GET /api/auth/me")).toMatchObject({
      has_password: false,
      has_passkey: true,
      mfa_enrollment_required: false,
    });
  });
});

describe("an answer", async () => {
  const { org, passkey } = await withPasskey();
  const unsound = [
    ["from another origin", { origin: "https://elsewhere.example" }],
    ["for another host", { rpId: "elsewhere.example" }],
    ["without user verification", { verified: false }],
  ];

  test.each([
    ...unsound,
    ["with a wrong signature", { signs: "other" }],
    ["with another's handle", { userHandle: "dXNy" }],
  ])("%s does not sign in", async (_, changes) =>
    expect((await passkey.signIn(changes)).code).toBe("invalid_passkey"),
  );

  test("that is unsound, another caller's or used adds nothing", async () => {
    const options = await org.ok("POST /api/user/passkeys/options", await passkey.proof());
    expect(options.excludeCredentials).toMatchObject([{ id: passkey.credentialId }]);
    const add = (caller, changes, device = authenticator(gate)) =>
      caller.post("/api/user/passkeys", { name: "Key", passkey: device.create(options, changes) });
    for (const [, changes] of unsound) expect((await add(org, changes)).code).toBe("wrong_passkey");
    expect((await add(await sessionOf(passkey))).code).toBe("wrong_passkey");
    const twin = authenticator(gate, { id: Buffer.from(passkey.credentialId, "base64url") });
    expect((await add(org, {}, twin)).code).toBe("already_exists");
    // A maker's statement is not looked at.
    expect(tally(await times(3, () => add(org, { fmt: "android-key" })))).toEqual({ 201: 1, 403: 2 });
    expect(await stored(org)).toHaveLength(2);
  });

  test("works once, also in a race and with a counter that stays 0", async () => {
    const body = { passkey: await passkey.answer() };
    const answers = await times(4, (n) =>
      anyone.post("/api/auth/passkey", body, { isolate: n % 2 ? "api" : "second" }),
    );
    expect(tally(answers)).toEqual({ 200: 1, 401: 3 });
  });

  test("works for its own purpose, for ten minutes", async () => {
    const forProof = passkey.get(await org.ok("POST /api/auth/reauth/passkey/options"));
    expect((await anyone.post("/api/auth/passkey", { passkey: forProof })).code).toBe("invalid_passkey");
    const forSignIn = { passkey: await passkey.answer() };
    expect((await org.post("/api/auth/reauth/passkey", forSignIn)).code).toBe("wrong_passkey");
    await gate.advance(10 * MINUTE);
    expect((await anyone.post("/api/auth/passkey", forSignIn)).code).toBe("invalid_passkey");
  });

  test.each([-8, -257])("by algorithm %i signs in while its counter rises", async (alg) => {
    const other = await addPasskey(gate, org, await passkey.proof(), authenticator(gate, { alg }));
    expect(other.codes).toBeNull();
    const statuses = [];
    for (const counter of [5, 5, 0, 6]) statuses.push((await other.signIn({ counter })).status);
    expect(statuses).toEqual([200, 401, 401, 200]);
  });

  test("is asked for without a call to D1", async () => {
    const calls = await gate.callsDuring(() => anyone.ok("POST /api/auth/passkey/options"));
    expect(calls.map(({ on }) => on)).toEqual(["limiter"]);
  });
});

describe("with a passkey as the only second factor", async () => {
  const { org, passkey } = await withPasskey();

  test("a password signs in only with it or a backup code", async () => {
    expect((await login(org)).error).toMatchObject({
      code: "mfa_required",
      details: [{ credentials: [{ id: passkey.credentialId }] }],
    });
    expect((await login(org, { code: "123456" })).code).toBe("invalid_mfa_code");
    expect((await login(org, { passkey: await passkey.answer({ signs: "other" }) })).code).toBe(
      "invalid_passkey",
    );
    expect((await login(org, { passkey: await passkey.answer() })).status).toBe(200);
    expect((await login(org, { code: passkey.codes[0] })).status).toBe(200);
    expect((await login(org, { code: passkey.codes[0] })).code).toBe("invalid_mfa_code");
  });

  test.each(["mfa/disable", "mfa/backup-codes", "mfa/enable", "passkeys/options", "passkeys/{id}/remove"])(
    "%s takes neither the password alone nor its reauth token",
    async (route) => {
      const { token } = await org.ok("POST /api/auth/reauth", { password: PASSWORD });
      for (const body of [{}, { password: PASSWORD }, { password: token }])
        expect((await org.post(`/api/user/${route.replace("{id}", passkey.id)}`, body)).status).toBe(422);
    },
  );

  test("its reauth token confirms one change", async () => {
    const proof = await passkey.proof();
    const { backup_codes } = await org.ok("POST /api/user/mfa/backup-codes", proof);
    expect((await org.post("/api/user/mfa/backup-codes", proof)).code).toBe("wrong_password");
    expect((await login(org, { code: passkey.codes[1] })).code).toBe("invalid_mfa_code");
    expect((await login(org, { code: backup_codes[0] })).status).toBe(200);
  });

  test("a reset link needs it", async () => {
    await anyone.ok("POST /api/auth/password-reset", { email: org.email });
    const body = { token: await gate.mailedToken(org.email, "reset"), new_password: PASSWORD };
    const reset = (more) => anyone.post("/api/auth/password-reset/confirm", { ...body, ...more });
    expect((await reset()).code).toBe("mfa_required");
    expect((await reset({ passkey: await passkey.answer({ verified: false }) })).code).toBe("wrong_passkey");
    expect((await reset({ passkey: await passkey.answer() })).status).toBe(204);
  });

  test("a single sign-on needs it, and under require_sso it does not sign in alone", async () => {
    const earlier = await sessionOf(passkey);
    await org.ok("PUT /api/settings/sso", { issuer: provider.issuer, ...CLIENT });
    provider.accounts[org.slug] = { email: org.email, email_verified: true };
    const { token, location } = await provider.signIn(anyone, org.slug, org.slug);
    expect(token).toBeUndefined();
    const ticket = location.split("ticket=")[1];
    expect((await anyone.post("/api/auth/sso/code", { ticket })).status).toBe(422);
    const options = await anyone.ok("POST /api/auth/passkey/options", { ticket });
    expect(options.allowCredentials).toMatchObject([{ id: passkey.credentialId }]);
    const session = gate.as(
      (await anyone.ok("POST /api/auth/sso/code", { ticket, passkey: passkey.get(options) })).token,
    );

    await session.ok("POST /api/settings", { require_sso: true });
    expect((await earlier.get("/api/auth/me")).code).toBe("sso_session_required");
    expect((await passkey.signIn()).code).toBe("sso_required");
    await session.ok("POST /api/settings", { require_sso: false });
    expect((await earlier.get("/api/auth/me")).code).toBe("sso_session_required");
  });
});

test("an authenticator app comes and goes beside a passkey, and the backup codes outlast it", async () => {
  const org = await gate.org({ password: PASSWORD });
  const confirm = ({ secret, enrollment_id }) =>
    org.post("/api/user/mfa/verify", { enrollment_id, code: gate.totp(secret) });
  const unproved = await org.ok("POST /api/user/mfa/enable", {});
  expect((await org.post("/api/user/passkeys/options", { password: "wrong" })).code).toBe("wrong_password");
  const passkey = await addPasskey(gate, org);
  expect((await confirm(unproved)).code).toBe("not_found");

  const enrolment = await org.ok("POST /api/user/mfa/enable", await passkey.proof());
  const { backup_codes } = (await confirm(enrolment)).data;
  expect((await mfaOf(org)).methods).toEqual(["totp", "passkey"]);
  await org.ok("POST /api/user/mfa/disable", { ...(await passkey.proof()), method: "totp" });
  expect((await mfaOf(org)).methods).toEqual(["passkey"]);
  expect((await login(org, { code: gate.totp(enrolment.secret, 1) })).code).toBe("invalid_mfa_code");
  await org.ok("POST /api/user/mfa/disable", { password: PASSWORD, code: backup_codes[0] });
  expect([await mfaOf(org), await stored(org)]).toEqual([OFF, []]);
});

test("require_mfa follows the first and last passkey in every isolate", async () => {
  const org = await gate.org({ password: PASSWORD });
  await org.ok("POST /api/settings", { require_mfa: "everyone" });
  const bystander = await gate.org();
  async function elsewhere() {
    await gate.advance(6 * SECOND);
    // Renews the lease, so that the cached record answers unless the change log names it.
    await bystander.ok("GET /api/auth/verify", undefined, { isolate: "second" });
    return (await org.get("/api/auth/verify", { isolate: "second" })).code;
  }
  expect(await elsewhere()).toBe("mfa_enrollment_required");
  const passkey = await addPasskey(gate, org);
  expect(await elsewhere()).toBeUndefined();
  await org.ok(`POST /api/user/passkeys/${passkey.id}/remove`, await passkey.proof());
  expect(await elsewhere()).toBe("mfa_enrollment_required");
});

test("a member has at most 20, and removing one ends only what it opened", async () => {
  const { org, passkey } = await withPasskey();
  let last;
  for (let count = 1; count < 20; count++) last = await addPasskey(gate, org, await passkey.proof());
  expect((await org.post("/api/user/passkeys/options", await passkey.proof())).code).toBe("limit_reached");

  const [kept, lost, unspent] = [await sessionOf(passkey), await sessionOf(last), await last.proof()];
  await org.ok(`POST /api/user/passkeys/${last.id}/remove`, await passkey.proof());
  expect((await lost.get("/api/auth/me")).code).toBe("invalid_credential");
  expect((await org.post("/api/user/mfa/disable", unspent)).code).toBe("wrong_password");
  expect(await mfaOf(kept)).toMatchObject({ enabled: true, backup_codes_remaining: 10 });
});

test("the allowlist, suspension and timeouts hold", async () => {
  const { org, passkey } = await withPasskey();
  await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
  await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
  expect((await passkey.signIn({}, { ip: AWAY })).code).toBe("ip_not_allowed");
  const suspend = (suspended) => gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, { suspended });
  await suspend(true);
  expect((await passkey.signIn()).code).toBe("organization_suspended");
  await suspend(false);

  const session = await sessionOf(passkey);
  await gate.advance(61 * MINUTE);
  expect((await session.get("/api/auth/me")).code).toBe("session_expired");
  expect((await passkey.signIn()).status).toBe(200);
});

test("bad signatures count against nothing, and wrong passwords do not stop a passkey", async () => {
  const { org, passkey } = await withPasskey();
  const bad = { passkey: await passkey.answer({ signs: "other" }) };
  expect(tally(await times(11, () => anyone.post("/api/auth/passkey", bad)))).toEqual({ 401: 11 });
  expect(tally(await times(11, () => org.post("/api/auth/reauth/passkey", bad)))).toEqual({ 403: 11 });
  expect((await login(org, bad)).code).toBe("invalid_passkey");
  expect(await gate.sql("select * from wrong_guesses where slug = ?", org.slug)).toEqual([]);

  const wrong = await times(11, () => org.post("/api/auth/reauth", { password: "wrong" }));
  expect(tally(wrong)).toEqual({ 403: 10, 429: 1 });
  expect((await org.post("/api/auth/reauth/passkey", bad)).code).toBe("wrong_passkey");
  expect(await passkey.proof()).toHaveProperty("password");
  expect((await passkey.signIn()).status).toBe(200);
});

test("a blank code is no code", async () => {
  const { org, passkey } = await withPasskey();
  for (const route of ["passkeys/options", "mfa/backup-codes", "mfa/enable", "mfa/disable"])
    await org.ok(`POST /api/user/${route}`, { ...(await passkey.proof()), code: "" });
  for (const route of ["mfa/backup-codes", "mfa/disable"])
    expect((await org.post(`/api/user/${route}`, { password: PASSWORD, code: "" })).status).toBe(422);
});

test("one email's accounts each have their own passkeys", async () => {
  const first = await withPasskey();
  const second = await withPasskey({ email: first.org.email });
  for (const { org, passkey } of [first, second]) {
    expect(passkey.options.user).toMatchObject({
      id: Buffer.from(org.userId).toString("base64url"),
      name: `${org.email} (${org.slug})`,
    });
    expect((await (await sessionOf(passkey)).ok("GET /api/auth/me")).organization.id).toBe(org.id);
  }
  const crossed = {
    organization: first.org.slug,
    passkey: await second.passkey.answer({ userHandle: null }),
  };
  expect((await login(first.org, crossed)).code).toBe("invalid_passkey");
});

describe("a member's passkeys", async () => {
  const org = await gate.org();
  const member = await gate.member(org, ["viewer"]);
  const path = `/api/members/${member.userId}`;

  test.each([
    ["an admin's reset", () => org.ok(`POST ${path}/mfa/reset`)],
    [
      "break-glass",
      () =>
        gate.operator.ok(`POST /api/operator/organizations/${org.id}/break-glass`, {
          reset_mfa_of: member.email,
          reason: "Lost phone",
        }),
    ],
  ])("go with %s, and the password works again", async (_, reset) => {
    const passkey = await addPasskey(gate, await gate.signIn(member.email));
    await reset();
    expect((await passkey.signIn()).code).toBe("invalid_passkey");
    expect(await mfaOf(await gate.signIn(member.email))).toEqual(OFF);
  });

  test("go with the undo link, where a key added the first", async () => {
    const { org } = await withPasskey();
    await anyone.ok("POST /api/auth/mfa/undo", {
      token: await gate.mailedToken(org.email, "undo"),
      password: PASSWORD,
    });
    expect([await mfaOf(org), await stored(org)]).toEqual([OFF, []]);
  });

  test("open nothing while the member is suspended, and go with them", async () => {
    const passkey = await addPasskey(gate, await gate.signIn(member.email));
    await org.ok(`POST ${path}/suspend`);
    expect((await passkey.signIn()).code).toBe("invalid_passkey");
    await org.ok(`POST ${path}/reactivate`);
    expect((await passkey.signIn()).status).toBe(200);
    await org.ok(`DELETE ${path}`);
    expect(await stored(org)).toEqual([]);
  });

  test("go when the directory deletes the member", async () => {
    const leaver = await gate.member(org, ["viewer"]);
    await addPasskey(gate, leaver);
    await (await directoryOf(gate, org)).send("DELETE", `/Users/${leaver.userId}`);
    expect(await stored(org)).toEqual([]);
  });

  test("go when a release that does not know of them deletes the member", async () => {
    const { org } = await withPasskey();
    for (const table of ["api_keys", "tickets", "users"])
      await gate.sql(`delete from ${table} where organization_id = ?`, org.id);
    expect(await stored(org)).toEqual([]);
  });

  test("are exported by name, and erased with the organization", async () => {
    const { org, passkey } = await withPasskey();
    const { text } = await gate.operator.get(`/api/operator/organizations/${org.id}/export`);
    expect(text).toContain(`{"type":"passkeys","data":{"id":"${passkey.id}"`);
    expect(text).not.toMatch(/backup_secret|public_key/);
    await gate.operator.ok(`DELETE /api/operator/organizations/${org.id}`);
    expect(await stored(org)).toEqual([]);
  });
});
