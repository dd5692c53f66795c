import { describe, expect, onTestFinished, test } from "vitest";
import { AWAY, HOME, PASSWORD } from "../../support/gate.ts";
import { CLIENT, startIdentityProvider } from "../../support/identity-provider.ts";
import { startWorld } from "../../support/world.ts";

const { gate, provider } = await startWorld();
const SSO = "/api/settings/sso";
const verified = (email) => ({ email, email_verified: true });
let serial = 0;

async function connected(settings = {}) {
  const org = await gate.org({ password: PASSWORD });
  await org.ok(`PUT ${SSO}`, { issuer: provider.issuer, ...CLIENT, ...settings });
  /** Signs in as a new subject with these claims, or as a known one. */
  async function signIn(claims, subject = `subject-${serial++}`, caller = gate.anyone) {
    provider.accounts[subject] = claims;
    const answer = await provider.signIn(caller, org.slug, subject);
    return { ...answer, subject, session: gate.as(answer.token) };
  }
  return { org, signIn };
}

describe("a connection", () => {
  test("is checked when saved, takes the discovery URL, and survives read, edit and write", async () => {
    const { org, signIn } = await connected({
      issuer: `${provider.issuer}/.well-known/openid-configuration`,
    });
    const read = await org.ok(`GET ${SSO}`);
    expect(read).toMatchObject({ issuer: provider.issuer, client_secret: "••••", proven: false });
    await org.ok(`PUT ${SSO}`, { ...read, domains: ["@Example.ORG"], default_roles: ["viewer"] });
    expect((await signIn(verified("new@example.org"))).token).toBeDefined();
    expect((await org.put(SSO, { issuer: `${provider.issuer}/elsewhere` })).error.details[0].field).toBe(
      "issuer",
    );
    expect(
      (await org.put(SSO, { issuer: provider.issuer.replace("//", "//user:pass@") })).error.message,
    ).toContain("user name and password");
  });

  test("does not hand its secret to another issuer", async () => {
    const [{ org }, other] = [await connected(), await startIdentityProvider(gate.url)];
    onTestFinished(other.close);
    expect((await org.put(SSO, { issuer: other.issuer })).error.details[0].field).toBe("client_secret");
  });

  test("needs the plan's feature", async () => {
    expect(
      (await (await gate.org({ plan: "free" })).put(SSO, { issuer: provider.issuer, ...CLIENT })).code,
    ).toBe("feature_not_in_plan");
  });
});

describe("an identity", () => {
  test("links by verified email once, and from then on by subject alone", async () => {
    const { org, signIn } = await connected();
    expect((await signIn({ email: org.email, email_verified: false })).code).toBe("not_a_member");
    const { session, subject, location } = await signIn(verified(org.email.toUpperCase()));
    expect([location, (await session.ok("GET /api/user/profile")).id]).toEqual([
      `${gate.url}/#/`,
      org.userId,
    ]);
    expect(
      (await (await signIn(verified("renamed@example.com"), subject)).session.ok("GET /api/user/profile")).id,
    ).toBe(org.userId);
    expect((await signIn(verified(org.email))).code).toBe("not_a_member");
  });

  test.each([
    ["its member is unlinked", (org) => org.ok(`DELETE /api/members/${org.userId}/sso`)],
    [
      "the client changes",
      async (org) => [await org.ok(`PUT ${SSO}`, { client_id: "other" }), await org.ok(`PUT ${SSO}`, CLIENT)],
    ],
  ])("gives way to a new subject once %s", async (_, release) => {
    const { org, signIn } = await connected();
    await signIn(verified(org.email));
    await release(org);
    expect((await signIn(verified(org.email))).token).toBeDefined();
  });

  test("opens no account in another organization", async () => {
    const [{ signIn }, other] = [await connected(), await gate.org()];
    expect((await signIn(verified(other.email))).code).toBe("not_a_member");
  });

  test("at a listed domain becomes one member, even in a race", async () => {
    const { org, signIn } = await connected({ domains: ["example.org"], default_roles: ["pipeline_editor"] });
    const claims = { ...verified("new@example.org"), name: "New Member" };
    const answers = await Promise.all([signIn(claims, "racer"), signIn(claims, "racer")]);
    expect(answers.map(({ status }) => status)).toEqual([302, 302]);
    expect((await org.ok("GET /api/members")).slice(1)).toMatchObject([
      { display_name: "New Member", roles: ["pipeline_editor"], sso_linked: true },
    ]);
    for (const email of ["x@sub.example.org", "x@notexample.org"])
      expect((await signIn(verified(email))).code).toBe("not_a_member");
  });

  test("that was invited joins with the invitation's roles", async () => {
    const { org, signIn } = await connected();
    await org.ok("POST /api/invitations", { email: "guest@example.net", roles: ["viewer"] });
    expect(
      (await (await signIn(verified("guest@example.net"))).session.ok("GET /api/user/profile")).roles,
    ).toEqual(["viewer"]);
    expect(await org.ok("GET /api/invitations")).toEqual([]);
  });
});

describe("the callback", () => {
  async function started() {
    const { org } = await connected();
    provider.accounts[org.slug] = verified(org.email);
    const start = async () => {
      const { data, headers } = await gate.anyone.post("/api/auth/sso/start", { organization: org.slug });
      return { url: new URL(data.url), cookie: headers.get("set-cookie").split(";")[0] };
    };
    const finish = (path, cookie, more) =>
      gate.anyone.get(path, { headers: { ...(cookie && { cookie }), ...more } });
    return { org, start, finish };
  }

  test("works only in the browser that started it, and once", async () => {
    const { org, start, finish } = await started();
    const [mine, theirs] = [await start(), await start()];
    const path = await provider.authorize(mine.url.href, org.slug);
    expect([(await finish(path)).code, (await finish(path, theirs.cookie)).code]).toEqual([
      "sso_failed",
      "sso_failed",
    ]);
    expect([(await finish(path, mine.cookie)).status, (await finish(path, mine.cookie)).status]).toEqual([
      302, 401,
    ]);
    expect((await finish(path, mine.cookie, { accept: "text/html" })).headers.get("location")).toBe(
      `${gate.url}/#/sign-in?error=sso_failed&reason=code_rejected`,
    );
  });

  test.each(["nonce", "code_challenge", "state"])("refuses a flow whose %s was swapped", async (name) => {
    const { org, start, finish } = await started();
    const [mine, theirs] = [await start(), await start()];
    mine.url.searchParams.set(name, theirs.url.searchParams.get(name));
    expect((await finish(await provider.authorize(mine.url.href, org.slug), mine.cookie)).code).toBe(
      "sso_failed",
    );
  });
});

test("the allowlist and MFA hold for single sign-on too", async () => {
  const { org, signIn } = await connected();
  await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
  await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
  expect((await signIn(verified(org.email), undefined, gate.anyone.with({ ip: AWAY }))).code).toBe(
    "ip_not_allowed",
  );

  const { secret } = await gate.enrol(org);
  const { token, location } = await signIn(verified(org.email));
  const complete = (code) =>
    gate.anyone.post("/api/auth/sso/code", { ticket: location.split("ticket=")[1], code });
  expect([token, (await complete("0000000000")).code]).toEqual([undefined, "wrong_code"]);
  await expect.poll(() => org.ok("GET /api/audit-logs?action=auth.sign_in_failed")).toHaveLength(1);
  expect(
    (await gate.as((await complete(gate.totp(secret))).data.token).get("/api/user/profile")).status,
  ).toBe(200);
  expect((await complete(gate.totp(secret, 1))).code).toBe("invalid_token");
});

test("require_sso ends password sign-ins, and an admin's only once the connection has worked", async () => {
  const { org, signIn } = await connected();
  const [admin, viewer] = [await gate.signIn(org.email), await gate.member(org, ["viewer"])];
  const state = async ({ email }, session) => [
    (await gate.anyone.post("/api/auth/login", { email, password: PASSWORD })).code,
    (await session.get("/api/user/profile")).code,
  ];
  await org.ok("POST /api/settings", { require_sso: true });
  expect(await state(viewer, viewer)).toEqual(["sso_required", "sso_session_required"]);
  expect(await state(org, admin)).toEqual([undefined, undefined]);

  const { session } = await signIn(verified(viewer.email));
  expect(await state(org, admin)).toEqual(["sso_required", "sso_session_required"]);
  expect([
    (await session.get("/api/user/profile")).status,
    (await org.get("/api/user/profile")).status,
  ]).toEqual([200, 200]);

  await org.ok(`PUT ${SSO}`, { client_secret: "a mistyped client secret" });
  expect((await signIn(verified(org.email))).code).toBe("sso_failed");
  expect(await state(org, admin)).toEqual([undefined, "sso_session_required"]);
  await org.ok("POST /api/settings", { require_sso: false });
  expect(await state(viewer, viewer)).toEqual([undefined, "sso_session_required"]);
  expect((await session.ok("GET /api/user/sessions")).map(({ method }) => method)).toEqual([
    "password",
    "sso",
  ]);
});

test("require_sso without a connection is saved with a warning", async () => {
  const org = await gate.org();
  const saved = await org.ok("POST /api/settings", { require_sso: true });
  expect(saved).toMatchObject({ require_sso: true, warnings: [expect.stringContaining("only admins")] });
  await org.ok(`PUT ${SSO}`, { issuer: provider.issuer, ...CLIENT });
  expect((await org.ok("POST /api/settings", saved)).warnings).toEqual([]);
});

test("when the plan loses sso, members still sign in, nobody joins, and the connection can only narrow", async () => {
  const { org, signIn } = await connected({
    domains: ["example.org", "example.net"],
    default_roles: ["pipeline_editor"],
  });
  const { subject } = await signIn(verified("old@example.org"));
  await gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, { plan: "team" });
  expect((await signIn(verified("new@example.org"))).code).toBe("not_a_member");

  const edits = [
    [await org.ok(`GET ${SSO}`), 200],
    [{ domains: ["example.org"] }, 200],
    [{ domains: ["example.org", "example.net"] }, 403],
    [{ default_roles: ["viewer"] }, 200],
    [{ default_roles: ["pipeline_editor"] }, 403],
    [{ client_id: "other" }, 403],
    [{ issuer: `${provider.issuer}/elsewhere`, ...CLIENT }, 403],
    [{ client_secret: CLIENT.client_secret }, 200],
    [{ domains: null, default_roles: null }, 200],
  ];
  for (const [edit, status] of edits)
    expect((await org.put(SSO, edit)).status, JSON.stringify(edit)).toBe(status);
  expect((await signIn(verified("old@example.org"), subject)).token).toBeDefined();
  expect((await signIn(verified(org.email))).token).toBeDefined();
});

test("a member without a password gets a reauth token from the provider, as themselves only", async () => {
  const { signIn } = await connected({ domains: ["example.org"], default_roles: ["viewer"] });
  const [{ session, subject }, colleague] = [
    await signIn(verified("a@example.org")),
    await signIn(verified("b@example.org")),
  ];
  const { codes } = await gate.enrol(session);
  const reauth = async (as) => {
    const start = await session.post("/api/auth/sso/reauth");
    expect(start.data.url).toContain("prompt=login");
    return provider.roundTrip(gate.anyone, start, as);
  };
  expect((await reauth(colleague.subject)).code).toBe("sso_failed");
  const password = (await reauth(subject)).location.split("reauth=")[1];
  expect(
    (await session.post("/api/user/password", { current_password: password, new_password: PASSWORD })).code,
  ).toBe("invalid_state");
  expect((await session.post("/api/user/mfa/disable", { password, code: codes[0] })).status).toBe(204);
});
