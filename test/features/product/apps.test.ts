import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from "jose";
import * as oidc from "openid-client";
import { describe, expect, test } from "vitest";
import { AWAY, DAY, HOME, MINUTE, PASSWORD, SECOND, startGate, tally, times } from "../../support/gate.ts";
import { APP_SECRET, browserAt, CALLBACK, PRODUCT, productCatalog } from "../../support/product.ts";

const gate = await startGate({ catalogs: { api: productCatalog, second: productCatalog } });

async function clientOf(id, authentication = oidc.None()) {
  return oidc.discovery(new URL(gate.url), id, { [oidc.clockTolerance]: 10 ** 8 }, authentication, {
    execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
  });
}
const web = await clientOf("web");

async function signedIn(options) {
  const org = await gate.org({ password: PASSWORD, ...options });
  const browser = browserAt(gate);
  await browser.signIn(org.email);
  return { org, browser };
}

/** Sends the browser to Gatehouse as an app does. `redeem` is the app's callback. */
async function authorize(browser, more = {}, client = web) {
  const checks = {
    pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
    expectedState: "a b&c",
    expectedNonce: oidc.randomNonce(),
  };
  const url = oidc.buildAuthorizationUrl(client, {
    redirect_uri: CALLBACK,
    scope: "openid email profile",
    state: checks.expectedState,
    nonce: checks.expectedNonce,
    code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: "S256",
    ...more,
  });
  const answer = await browser.get(url);
  const returned = new URL(answer.location ?? "about:blank").searchParams;
  const form = {
    grant_type: "authorization_code",
    client_id: "web",
    redirect_uri: CALLBACK,
    code: returned.get("code"),
    code_verifier: checks.pkceCodeVerifier,
  };
  return {
    ...answer,
    returned,
    redeem: () => oidc.authorizationCodeGrant(client, new URL(answer.location), checks),
    async post(changes, options) {
      const { status, text } = await gate.anyone.post(
        "/oauth/token",
        String(new URLSearchParams({ ...form, ...changes })),
        options,
      );
      return { status, ...JSON.parse(text) };
    },
  };
}
const tokensFor = async (...args) => (await authorize(...args)).redeem();
const verify = (token, options) => gate.as(token).get("/api/auth/verify", options);

describe("signing in", () => {
  test.for([
    ["public", "web", oidc.None()],
    ["confidential, by HTTP Basic", "server", oidc.ClientSecretBasic(APP_SECRET)],
    ["confidential, by the form", "server", oidc.ClientSecretPost(APP_SECRET)],
  ])("openid-client signs in as a client that is %s", async ([, id, authentication]) => {
    const { org, browser } = await signedIn();
    const client = await clientOf(id, authentication);
    const tokens = await tokensFor(browser, {}, client);
    const claims = {
      sub: org.userId,
      email: org.email,
      email_verified: false,
      name: "Admin",
      organization_id: org.id,
      roles: ["admin"],
    };
    expect(tokens.claims()).toMatchObject({ ...claims, aud: id });
    expect(await oidc.fetchUserInfo(client, tokens.access_token, org.userId)).toMatchObject(claims);
    expect((await verify(tokens.access_token)).text).toContain(org.userId);
  });

  test("email_verified holds once a mailed link has proved the mailbox", async () => {
    const org = await gate.org();
    await org.ok("POST /api/invitations", { email: "invited@example.com", roles: ["viewer"] });
    const browser = browserAt(gate);
    await browser.post("/api/auth/invitation/accept", {
      token: await gate.mailedToken("invited@example.com", "invite"),
      password: PASSWORD,
    });
    expect((await tokensFor(browser)).claims()).toMatchObject({ email_verified: true, roles: ["viewer"] });

    const admin = await gate.org({ password: PASSWORD });
    await browser.post("/api/auth/password-reset", { email: admin.email });
    await browser.post("/api/auth/password-reset/confirm", {
      token: await gate.mailedToken(admin.email, "reset"),
      new_password: "another long passphrase",
    });
    expect((await tokensFor(browser)).claims()).toMatchObject({ sub: admin.userId, email_verified: true });
  });

  test("a browser without a sign-in goes to the console, and the request that it carries then works", async () => {
    const org = await gate.org({ password: PASSWORD });
    const browser = browserAt(gate);
    const { location } = await authorize(browser, { login_hint: org.email, prompt: "login" });
    const carried = new URLSearchParams(location.split("#/continue?")[1]);
    expect(carried.get("email")).toBe(org.email);
    await browser.signIn(org.email);
    expect((await browser.get(`/oauth/authorize?${carried.get("request")}`)).location).toMatch(
      `${CALLBACK}?code=`,
    );
  });

  test("prompt, max_age and organization are kept to", async () => {
    const { org, browser } = await signedIn();
    expect((await authorize(browserAt(gate), { prompt: "none" })).returned.get("error")).toBe(
      "login_required",
    );
    expect((await authorize(browser, { prompt: "login" })).location).toContain("show=sign-in");
    expect((await authorize(browser, { prompt: "select_account" })).location).toContain("show=accounts");
    await gate.advance(MINUTE);
    expect((await authorize(browser, { max_age: "30" })).location).toContain("show=sign-in");
    expect((await authorize(browser, { max_age: "600", prompt: "none" })).returned.has("code")).toBe(true);

    const other = await gate.org({ password: PASSWORD });
    expect((await authorize(browser, { organization: other.slug })).location).toContain("show=sign-in");
    await browser.signIn(other.email);
    expect((await tokensFor(browser)).claims().organization_id).toBe(other.id);
    expect((await tokensFor(browser, { organization: org.slug })).claims().organization_id).toBe(org.id);
  });

  test.for([
    { redirect_uri: `${CALLBACK}/` },
    { redirect_uri: `${CALLBACK}?tenant=2` },
    { redirect_uri: `${PRODUCT}.example.net/callback` },
    { redirect_uri: CALLBACK.toUpperCase() },
    { redirect_uri: "" },
    { client_id: "constructor" },
    { client_id: "<script>alert(1)</script>" },
  ])("%o gets an error page and no redirect", async (more) => {
    const answer = await authorize(browserAt(gate), more);
    expect([answer.status, answer.location]).toEqual([400, null]);
    expect(answer.headers.get("content-type")).toContain("text/html");
    expect(answer.text).not.toContain("<script");
  });

  test.for([
    [{ code_challenge: "" }, "invalid_request"],
    [{ code_challenge_method: "plain" }, "invalid_request"],
    [{ response_type: "token" }, "unsupported_response_type"],
    [{ scope: "email" }, "invalid_scope"],
  ])("%o goes back to the app as %s", async ([more, error]) => {
    const { location, returned } = await authorize(browserAt(gate), more);
    expect(location).toMatch(`${CALLBACK}?`);
    expect(Object.fromEntries(returned)).toMatchObject({ error, state: "a b&c", iss: gate.url });
  });
});

describe("a code", () => {
  test("is refused with another verifier, redirect URI, app or secret, and is not used up by that", async () => {
    const { post } = await authorize((await signedIn()).browser);
    for (const changes of [
      { code_verifier: oidc.randomPKCECodeVerifier() },
      { code_verifier: "" },
      { redirect_uri: `${CALLBACK}?tenant=1` },
      { client_id: "server", client_secret: APP_SECRET },
    ])
      expect(await post(changes)).toMatchObject({ status: 400, error: "invalid_grant" });
    for (const client_secret of ["", "wrong"])
      expect(await post({ client_id: "server", client_secret })).toMatchObject({
        status: 401,
        error: "invalid_client",
      });
    expect((await post()).status).toBe(200);
  });

  test("works once, and a second use ends the token that it gave", async () => {
    const { browser } = await signedIn();
    const { post } = await authorize(browser);
    const { access_token } = await post();
    expect((await verify(access_token)).status).toBe(200);
    expect((await post()).error).toBe("invalid_grant");
    expect((await verify(access_token)).status).toBe(401);
    expect(await browser.me()).toBeDefined();
  });

  test("works once in a race between isolates", async () => {
    const { post } = await authorize((await signedIn()).browser);
    const answers = await times(6, (index) => post({}, { isolate: index % 2 ? "api" : "second" }));
    expect(tally(answers)).toEqual({ 200: 1, 400: 5 });
  });

  test("ends with time, and with its sign-in", async () => {
    const { browser } = await signedIn();
    const late = await authorize(browser);
    await gate.advance(10 * MINUTE);
    expect((await late.post()).error).toBe("invalid_grant");
    const orphan = await authorize(browser);
    await browser.post("/api/auth/logout");
    expect((await orphan.post()).error).toBe("invalid_grant");
  });
});

describe("an access token", () => {
  test("is under the allowlist and the MFA rule", async () => {
    const { org, browser } = await signedIn();
    const { access_token } = await tokensFor(browser);
    await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
    await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
    expect((await verify(access_token, { ip: AWAY })).code).toBe("ip_not_allowed");
    const elsewhere = { get: (url) => browser.get(url, { ip: AWAY }) };
    expect((await authorize(elsewhere)).location).toContain("#/continue");

    const member = await gate.member(org, ["viewer"]);
    await browser.signIn(member.email);
    const members = await tokensFor(browser);
    await gate.enrol(org);
    await org.ok("POST /api/settings", { require_mfa: "everyone" });
    expect((await verify(members.access_token)).code).toBe("mfa_enrollment_required");
    expect((await authorize(browser)).location).toContain("#/continue");
  });

  test("keeps the console's sign-in alive while it is used, and both end when it is idle", async () => {
    const { org, browser } = await signedIn();
    await org.ok("PUT /api/session-timeout", { idle_timeout_minutes: 15 });
    const { access_token } = await tokensFor(browser);
    for (const _ of [1, 2, 3]) {
      await gate.advance(10 * MINUTE);
      expect((await verify(access_token)).status).toBe(200);
      await gate.settle();
    }
    expect(await browser.me()).toBeDefined();
    await gate.advance(17 * MINUTE);
    expect((await verify(access_token)).code).toBe("session_expired");
    expect(await browser.me()).toBeUndefined();
  });

  test("cannot outlive its sign-in by being made late", async () => {
    const { browser } = await signedIn();
    const first = await tokensFor(browser);
    await gate.advance(10 * MINUTE);
    expect((await tokensFor(browser)).expires_in).toBeLessThanOrEqual(first.expires_in - 600);
  });

  test("is the only thing that userinfo takes", async () => {
    const { org, browser } = await signedIn();
    for (const token of [org.token, browser.jar.get("gatehouse_session"), undefined])
      expect((await gate.as(token).get("/oauth/userinfo")).status).toBe(401);
  });
});

describe("signing out", () => {
  const ways = {
    "the console": ({ browser }) => browser.post("/api/auth/logout"),
    "the app's server": ({ tokens }) => gate.as(tokens.access_token).ok("POST /api/auth/logout"),
    "the end-session endpoint": async ({ browser, tokens }) => {
      const url = oidc.buildEndSessionUrl(web, {
        id_token_hint: tokens.id_token,
        post_logout_redirect_uri: `${PRODUCT}/bye`,
        state: "s",
      });
      expect((await browser.get(url)).location).toBe(`${PRODUCT}/bye?state=s`);
    },
  };
  test.for(Object.keys(ways))("at %s ends both sides, in every isolate", async (way) => {
    const { browser } = await signedIn();
    const [tokens, more] = [await tokensFor(browser), await tokensFor(browser)];
    const all = [tokens.access_token, more.access_token, browser.jar.get("gatehouse_session")];
    const statuses = async (isolate) =>
      tally(await Promise.all(all.map((token) => verify(token, { isolate }))));
    expect([await statuses("api"), await statuses("second")]).toEqual([{ 200: 3 }, { 200: 3 }]);
    await ways[way]({ browser, tokens });
    expect(await statuses("api")).toEqual({ 401: 3 });
    await gate.advance(5 * SECOND);
    expect(await statuses("second")).toEqual({ 401: 3 });
  });

  test.for(["the console", "the end-session endpoint"])(
    "at %s ends both sides after a second sign-in to the same account",
    async (way) => {
      const { org, browser } = await signedIn();
      const tokens = await tokensFor(browser);
      await browser.signIn(org.email);
      const all = [tokens.access_token, browser.jar.get("gatehouse_session")];
      await ways[way]({ browser, tokens });
      await gate.advance(5 * SECOND);
      expect(tally(await Promise.all(all.map((token) => verify(token))))).toEqual({ 401: 2 });
    },
  );

  test("of one account leaves the browser's other account and its app alone", async () => {
    const { browser } = await signedIn();
    const kept = await tokensFor(browser);
    await browser.signIn((await gate.org({ password: PASSWORD })).email);
    await ways["the end-session endpoint"]({ browser, tokens: await tokensFor(browser) });
    await gate.advance(5 * SECOND);
    expect((await verify(kept.access_token)).status).toBe(200);
  });

  test("a link without a true ID token, or to a strange address, signs nobody out", async () => {
    const { browser } = await signedIn();
    const { id_token } = await tokensFor(browser);
    const forged = `${id_token.slice(0, -10)}AAAAAAAAAA`;
    expect((await browser.get(oidc.buildEndSessionUrl(web, { id_token_hint: forged }))).location).toContain(
      "#/sign-out",
    );
    const strange = await browser.get(
      oidc.buildEndSessionUrl(web, {
        id_token_hint: id_token,
        post_logout_redirect_uri: "https://example.net/",
      }),
    );
    expect([strange.status, strange.location]).toEqual([400, null]);
    expect(await browser.me()).toBeDefined();
  });
});

test("a rotation signs with a key that was already published, and keeps the old one for 30 days", async () => {
  const published = async () => JSON.parse((await gate.anyone.get("/oauth/jwks")).text);
  const ids = async () => (await published()).keys.map(({ kid }) => kid);
  const { browser } = await signedIn();
  const old = decodeProtectedHeader((await tokensFor(browser)).id_token).kid;
  const cached = await published();
  expect(cached.keys.filter((key) => "d" in key)).toEqual([]);

  const { key_id } = await gate.operator.ok("POST /api/operator/signing-keys/rotate");
  const { protectedHeader } = await jwtVerify(
    (await tokensFor(browser)).id_token,
    createLocalJWKSet(cached),
    { currentDate: new Date(gate.now()) },
  );
  expect(protectedHeader.kid).toBe(key_id);
  expect(key_id).not.toBe(old);
  expect(await ids()).toContain(old);
  await gate.advance(31 * DAY);
  await gate.cron();
  expect(await ids()).not.toContain(old);

  const before = await ids();
  await gate.operator.ok("POST /api/operator/signing-keys/rotate", { revoke: true });
  expect((await ids()).filter((id) => before.includes(id))).toEqual([]);
});
