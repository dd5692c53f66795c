import { once } from "node:events";
import express from "express";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { requireAccess, serve } from "../../src/client/express.ts";
import { createSignIn, createVerifier } from "../../src/client/index.ts";
import { sha256 } from "../../src/crypto/hash.ts";
import { PASSWORD, startGate } from "../support/gate.ts";

const SITE = "https://app.example";
const clientSecret = "a secret of the app & more";
const web = {
  redirect_uris: [`${SITE}/callback`],
  post_logout_redirect_uris: [`${SITE}/bye`],
  secret_sha256: sha256(clientSecret),
};
const gate = await startGate({ catalogs: { api: { apps: { web }, rate_limits: {} } } });
const org = await gate.org({ password: PASSWORD });
const member = await gate.signIn(org.email);

const settings = {
  url: gate.url,
  clientId: "web",
  clientSecret,
  redirectUri: `${SITE}/callback`,
  postLogoutRedirectUri: `${SITE}/bye`,
};
const signIn = createSignIn(settings);
const verifier = createVerifier({ url: gate.url, serviceToken: gate.env.SERVICE_TOKEN });
const server = express()
  .get("/in", serve(signIn.start))
  .get("/callback", serve(signIn.callback))
  .get(
    "/misconfigured/callback",
    serve(createSignIn({ ...settings, clientSecret: "not the secret" }).callback),
  )
  .post("/out", serve(signIn.signOut))
  .get("/me", requireAccess(verifier), (req, res) => res.send(req.access.user_id))
  .listen(0, "127.0.0.1");
await once(server, "listening");
afterAll(() => server.close());

/** A browser that is signed in to Gatehouse. It reaches SITE as a proxy in front of the server would. */
function browser({ token } = member) {
  const jar = new Map();
  async function visit(target, { method, headers } = {}) {
    const { pathname, search } = new URL(target, SITE);
    const response = await fetch(`http://127.0.0.1:${server.address().port}${pathname}${search}`, {
      method,
      redirect: "manual",
      headers: { cookie: [...jar].map((pair) => pair.join("=")).join("; "), ...headers },
    });
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] =
        /^(__Host-[\w-]+)=(.*); Max-Age=\d+; Path=\/; HttpOnly; SameSite=Lax; Secure$/.exec(line);
      if (value) jar.set(name, value);
      else jar.delete(name);
    }
    return {
      status: response.status,
      location: response.headers.get("location"),
      text: await response.text(),
    };
  }
  async function atGatehouse({ location }) {
    const response = await fetch(location, {
      redirect: "manual",
      headers: { cookie: `gatehouse_session=${token}` },
    });
    return response.headers.get("location");
  }
  /** Gives the callback's address. */
  const begin = async (query = {}) => atGatehouse(await visit(`/in?${new URLSearchParams(query)}`));
  return { jar, visit, atGatehouse, begin };
}

test.each([
  ["/reports/7?tab=a%20b#top", "/reports/7?tab=a%20b#top"],
  ["/é;x", "/%C3%A9;x"],
  [`${SITE}/own`, "/own"],
  ["https://other.example/", "/"],
  ["//other.example/", "/"],
  ["/\\other.example/", "/"],
  ["/.//other.example/", "/"],
  [`${SITE}.other.example/`, "/"],
  ["javascript:alert(1)", "/"],
  ["http://", "/"],
])("a sign-in that is to return to %s ends on this site's %s", async (return_to, path) => {
  const { visit, begin } = browser();
  expect((await visit(await begin({ return_to }))).location).toBe(SITE + path);
  expect((await visit("/me")).text).toBe(org.userId);
});

test("two tabs each end where they began, and abandoned attempts do not pile up", async () => {
  const { jar, visit, begin } = browser();
  for (let i = 0; i < 7; i++) await visit("/in");
  const [first, second] = [await begin({ return_to: "/1" }), await begin({ return_to: "/2" })];
  expect(jar.size).toBe(5);
  expect([(await visit(first)).location, (await visit(second)).location]).toEqual([`${SITE}/1`, `${SITE}/2`]);
});

test("a callback works once, and only in the browser that began it", async () => {
  const [own, other] = [browser(), browser()];
  const callback = await own.begin();
  await other.begin();
  expect([(await other.visit(callback)).status, (await other.visit("/me")).status]).toEqual([400, 401]);
  expect([(await own.visit(callback)).status, (await own.visit(callback)).status]).toEqual([303, 400]);
  expect((await own.visit("/me")).status).toBe(200);
});

test("a failure signs nobody in, and is logged without a secret", async () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  const [known, stranger] = [browser(), browser({ token: "" })];
  expect(
    (await known.visit((await known.begin()).replace("/callback", "/misconfigured/callback"))).status,
  ).toBe(502);
  expect((await stranger.visit(await stranger.begin({ prompt: "none" }))).status).toBe(400);
  expect(logged.mock.calls.flat()).toEqual([
    `Sign-in failed. ${gate.url}/oauth/token answered 401 "invalid_client".`,
    'Sign-in failed. Gatehouse sent back the error "login_required".',
  ]);
  expect((await known.visit("/me")).status).toBe(401);
});

test("signing out ends both sign-ins, and another site cannot ask for it", async () => {
  const leaver = await gate.signIn(org.email);
  const { jar, visit, atGatehouse, begin } = browser(leaver);
  await visit(await begin());
  const token = jar.get("__Host-gatehouse_access");
  const signOut = (site) => visit("/out", { method: "POST", headers: { "sec-fetch-site": site } });
  expect([(await signOut("cross-site")).status, (await visit("/me")).status]).toEqual([403, 200]);

  expect(await atGatehouse(await signOut("same-origin"))).toBe(`${SITE}/bye`);
  expect(jar.size).toBe(0);
  expect([(await verifier.verify({ token })).data.valid, (await leaver.get("/api/auth/me")).status]).toEqual([
    false,
    401,
  ]);
});
