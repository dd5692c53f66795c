import { once } from "node:events";
import { createServer } from "node:http";
import * as oidc from "openid-client";
import { afterAll, expect, test } from "vitest";
import { PASSWORD } from "../support/gate.ts";
import { CLIENT } from "../support/identity-provider.ts";
import { startBrowser } from "./browser.ts";

/** A product that signs everyone in by openid-client, and then says who they are and where they were going. */
const server = createServer(async (request, response) => {
  const url = new URL(request.url, app);
  if (url.pathname === "/favicon.ico") return response.writeHead(204).end();
  if (url.pathname === "/bye") return response.end("Goodbye");
  if (url.pathname === "/callback") {
    const expectedState = url.searchParams.get("state");
    const claims = (
      await oidc.authorizationCodeGrant(client, url, { pkceCodeVerifier, expectedState })
    ).claims();
    return response.end(`${claims.email} of ${claims.organization_id} at ${expectedState}`);
  }
  const target = oidc.buildAuthorizationUrl(client, {
    redirect_uri: `${app}/callback`,
    scope: "openid",
    state: url.pathname,
    code_challenge: await oidc.calculatePKCECodeChallenge(pkceCodeVerifier),
    code_challenge_method: "S256",
    ...Object.fromEntries(url.searchParams),
  });
  response.writeHead(302, { location: target.href }).end();
}).listen(0, "127.0.0.1");
await once(server, "listening");
afterAll(() => server.close());

const app = `http://127.0.0.1:${server.address().port}`;
const catalog = {
  sign_up: { plan: "free" },
  apps: { web: { redirect_uris: [`${app}/callback`], post_logout_redirect_uris: [`${app}/bye`] } },
};
const { gate, provider, open } = await startBrowser({ catalog, origins: [app] });
const pkceCodeVerifier = oidc.randomPKCECodeVerifier();
const client = await oidc.discovery(new URL(gate.url), "web", {}, oidc.None(), {
  execute: [oidc.allowInsecureRequests],
});
const follow = (ui, name) => ui.page.getByRole("link", { name }).click();
const pick = (ui, text) => ui.page.getByRole("button", { name: text }).click();

test("a password and a code end where the person started, and the app's sign-out link asks first", async () => {
  const org = await gate.org({ password: PASSWORD });
  const { codes } = await gate.enrol(org);
  const ui = await open(`${app}/reports/7`);
  await ui.inspect("sign-in-for-app");
  ui.provoke(401);
  await ui.signIn(org.email);
  await ui.fill({ Code: codes[0] });
  await ui.press("Verify");
  await ui.sees(`${org.email} of ${org.id} at /reports/7`);

  await ui.page.goto(gate.url);
  await ui.sees("Your details");
  await ui.page.goto(oidc.buildEndSessionUrl(client, { post_logout_redirect_uri: `${app}/bye` }).href);
  await ui.inspect("sign-out");
  await ui.press("Sign out");
  await ui.sees("Goodbye");
  expect(await org.ok("GET /api/user/sessions")).toEqual([]);
});

test("single sign-on ends in the app too", async () => {
  const org = await gate.org();
  await org.ok("PUT /api/settings/sso", { issuer: provider.issuer, ...CLIENT });
  provider.accounts[org.slug] = { email: org.email, email_verified: true };
  const ui = await open(`${app}/deep?organization=${org.slug}`);
  await ui.press("Use single sign-on");
  await ui.press("Continue");
  await ui.fill({ Subject: org.slug });
  await ui.press("Continue");
  await ui.sees(`${org.email} of ${org.id} at /deep`);
});

test("someone who signs up from the app's sign-in is back in the app, also from another tab", async () => {
  const ui = await open(`${app}/pricing`);
  await follow(ui, "Create an organization");
  await ui.sees("Send me a link");
  await ui.fill({ Email: "founder@example.com" });
  await ui.press("Send me a link");
  await ui.sees("A link is on its way");
  await ui.page.evaluate("sessionStorage.clear()");
  await ui.page.goto(
    `${gate.url}/#/sign-up?token=${await gate.mailedToken("founder@example.com", "signup")}`,
  );
  await ui.fill({ "Organization name": "Initech", "Your name": "Founder", "New password": PASSWORD });
  await ui.inspect("sign-up");
  await ui.press("Create organization");
  await ui.sees(/founder@example.com of org_\w+ at \/pricing/);
});

test("once a mailed link's tab has gone back to the app, the first tab does not answer the app again", async () => {
  const org = await gate.org({ password: PASSWORD });
  const ui = await open(`${app}/once`);
  await follow(ui, "Forgot your password?");
  await gate.anyone.ok("POST /api/auth/password-reset", { email: org.email });
  const tab = await ui.page.context().newPage();
  await tab.goto(`${gate.url}/#/reset-password?token=${await gate.mailedToken(org.email, "reset")}`);
  await tab.getByLabel("New password", { exact: true }).fill("another long passphrase");
  await tab.getByRole("button", { name: "Set password" }).click();
  await tab.getByText(`${org.email} of ${org.id} at /once`).waitFor();

  await ui.page.goto(gate.url);
  await ui.sees("Your details");
});

test("an invitation ends signed in, with a way into the product", async () => {
  const org = await gate.org();
  await org.ok("POST /api/invitations", { email: "guest@example.com", roles: ["viewer"] });
  const ui = await open(`/#/invitation?token=${await gate.mailedToken("guest@example.com", "invite")}`);
  await ui.fill({ "Your name": "Guest", "New password": PASSWORD });
  await ui.press("Accept invitation");
  await ui.sees("You are signed in");
  await ui.inspect("welcome");
  await follow(ui, "Continue to");
  await ui.sees(`guest@example.com of ${org.id} at /`);
});

test("someone in two organizations picks one, adds the other and switches, and a stale tab follows", async () => {
  const email = "both@example.com";
  const [first, second] = [
    await gate.org({ email, password: PASSWORD }),
    await gate.org({ email, password: PASSWORD }),
  ];
  await gate.operator.ok(`PUT /api/operator/organizations/${second.id}`, { name: "Globex" });
  const ui = await open();
  for (const slug of [first.slug, second.slug]) {
    ui.provoke(422);
    await ui.signIn(email);
    await ui.sees("Mail me all my organizations");
    await ui.inspect("picker");
    await pick(ui, slug);
    await follow(ui, "Switch organization");
    await ui.sees("In use");
    await ui.inspect("switcher");
    await follow(ui, "Sign in to another");
  }
  await ui.page.goto(`${app}/home?prompt=select_account`);
  await pick(ui, "Acme");
  await ui.sees(`${email} of ${first.id} at /home`);

  await ui.page.goto(gate.url);
  await ui.sees("Your details");
  await ui.page.request.post(`${gate.url}/api/auth/switch`, {
    data: { user_id: second.userId },
    headers: { origin: gate.url },
  });
  ui.provoke(409, 409);
  await follow(ui, "Audit log");
  await ui.page.getByRole("banner").getByText("Globex").waitFor();
});

test("a member changes their email", async () => {
  const org = await gate.org({ password: PASSWORD });
  const ui = await open("/#/security");
  await ui.signIn(org.email);
  await ui.press("Change email");
  await ui.fill({ "New email": "renamed@example.com", "Current password": PASSWORD });
  await ui.press("Send a link");
  await ui.finish("Done");
  await ui.page.goto(
    `${gate.url}/#/confirm-email?token=${await gate.mailedToken("renamed@example.com", "email")}`,
  );
  await ui.press("Use this address");
  await ui.inspect("confirm-email");
  await follow(ui, "Continue");
  await ui.sees("renamed@example.com");
});
