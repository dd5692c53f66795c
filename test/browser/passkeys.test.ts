import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, expect, test } from "vitest";
import { emptyFolder, GATEHOUSE, shellIn } from "../package/shell.ts";
import { PASSWORD } from "../support/gate.ts";
import { CLIENT } from "../support/identity-provider.ts";
import { atLocalhost, startBrowser } from "./browser.ts";

const product = createServer((request, response) => response.end(`The product got ${request.url}`)).listen(
  0,
  "127.0.0.1",
);
await once(product, "listening");
afterAll(() => product.close());
const callback = `http://127.0.0.1:${product.address().port}/callback`;

const origins = [new URL(callback).origin];
const catalog = { apps: { web: { redirect_uris: [callback], post_logout_redirect_uris: [] } } };
const { gate, provider, open } = await startBrowser({ catalog, origins });
const home = atLocalhost(gate.url);

/** Chromium's virtual authenticator answers autofill unprompted, so that is off until `autofill()`. */
async function openWithAuthenticator(url) {
  const ui = await open("");
  const devTools = await ui.page.context().newCDPSession(ui.page);
  await devTools.send("WebAuthn.enable");
  const { authenticatorId } = await devTools.send("WebAuthn.addVirtualAuthenticator", {
    options: {
      protocol: "ctap2",
      transport: "internal",
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
  await ui.page.addInitScript(() => {
    if (!window.name && window.PublicKeyCredential)
      PublicKeyCredential.isConditionalMediationAvailable = async () => false;
  });
  await ui.page.goto(url);
  return {
    ...ui,
    autofill: () => ui.page.evaluate("window.name = 'autofill'").then(() => ui.page.reload()),
    unlocks: (isUserVerified) =>
      devTools.send("WebAuthn.setUserVerified", { authenticatorId, isUserVerified }),
  };
}

async function addFirst(ui, password = PASSWORD) {
  await ui.press("Add a passkey");
  await ui.fill({ Name: "Laptop", "Current password": password });
  await ui.press("Continue");
  await ui.sees("Your backup codes");
  await ui.finish("Done");
}

async function signOut(ui) {
  await ui.press("Sign out");
  await ui.sees("Forgot your password?");
}

test("a passkey is added, renamed, used in each way, and removed", async () => {
  const org = await gate.org({ password: PASSWORD });
  const ui = await openWithAuthenticator(`${home}/#/security`);
  await ui.inspect("sign-in-with-passkey");
  await ui.signIn(org.email);
  await addFirst(ui);
  await ui.press("Rename Laptop");
  await ui.fill({ Name: "<i>Desk</i>" });
  await ui.finish("Rename");
  await ui.sees("<i>Desk</i>");
  await ui.inspect("passkeys");

  await ui.press("Add a passkey");
  await ui.inspect("passkey-proof");
  await ui.press("Confirm with a passkey");
  await ui.sees("good for one change");
  await ui.press("Continue");
  await ui.sees("This device already has a passkey");
  await ui.finish("Cancel");

  await ui.press("Add an app");
  await ui.press("Confirm with a passkey");
  await ui.sees("good for one change");
  await ui.press("Continue");
  await ui.sees("Scan this");
  await ui.finish("Cancel");

  await signOut(ui);
  await ui.press("Sign in with a passkey");
  await signOut(ui);

  ui.provoke(401);
  await ui.signIn(org.email);
  await ui.sees("Use a passkey");
  await ui.inspect("passkey-second-factor");
  await ui.press("Use a passkey");
  await signOut(ui);

  await ui.autofill();
  await ui.visit("Security");
  await ui.press("Remove <i>Desk</i>");
  await ui.sees("this turns two-factor authentication off");
  await ui.press("Confirm with a passkey");
  await ui.sees("good for one change");
  await ui.finish("Remove");
  await ui.sees("You have no passkeys.");
  expect((await org.ok("GET /api/user/mfa")).enabled).toBe(false);
});

test("a passkey meets required MFA, and follows a reset link, a single sign-on and an app's request", async () => {
  const org = await gate.org({ password: PASSWORD });
  await org.ok("PUT /api/settings/sso", { issuer: provider.issuer, ...CLIENT });
  await org.ok("POST /api/settings", { require_mfa: "everyone" });
  const ui = await openWithAuthenticator(home);
  await ui.signIn(org.email);
  await ui.sees("One more step");
  await addFirst(ui);
  await signOut(ui);

  await gate.anyone.ok("POST /api/auth/password-reset", { email: org.email });
  await ui.page.goto(`${gate.url}/#/reset-password?token=${await gate.mailedToken(org.email, "reset")}`);
  await ui.fill({ "New password": "another long passphrase" });
  ui.provoke(401);
  await ui.press("Set password");
  await ui.page.getByRole("link", { name: "Passkeys work at localhost" }).click();
  await ui.page.waitForURL(/localhost/);
  await ui.fill({ "New password": "another long passphrase" });
  ui.provoke(401);
  await ui.press("Set password");
  await ui.press("Confirm with a passkey");
  await ui.page.waitForURL(/welcome/);
  await ui.page.goto(home);
  await signOut(ui);

  provider.accounts[org.slug] = { email: org.email, email_verified: true };
  await ui.page.goto(atLocalhost((await provider.signIn(gate.anyone, org.slug, org.slug)).location));
  await ui.press("Use a passkey");
  await signOut(ui);

  const request = { client_id: "web", redirect_uri: callback, response_type: "code", scope: "openid" };
  const pkce = { code_challenge: "c".repeat(43), code_challenge_method: "S256" };
  await ui.page.goto(`${gate.url}/oauth/authorize?${new URLSearchParams({ ...request, ...pkce })}`);
  await ui.page.getByRole("link", { name: "Passkeys work at localhost" }).click();
  await ui.press("Sign in with a passkey");
  await ui.sees("The product got /callback?code=");

  await ui.page.goto(home);
  await signOut(ui);
  await ui.unlocks(false);
  await ui.press("Sign in with a passkey");
  await ui.sees("No passkey was used");
});

test("a failed prompt keeps its proof, and autofill comes back after a refusal", async () => {
  const org = await gate.org({ password: PASSWORD });
  const ui = await openWithAuthenticator(`${home}/#/security`);
  await ui.signIn(org.email);
  await ui.press("Add a passkey");
  await ui.fill({ "Current password": PASSWORD });
  await ui.unlocks(false);
  await ui.press("Continue");
  await ui.sees("No passkey was used");
  await ui.unlocks(true);
  await ui.press("Continue");
  await ui.sees("Your backup codes");
  await ui.finish("Done");
  const { audit_logs } = await gate.dump(org.id);
  expect(audit_logs.filter(({ action }) => action === "mfa.passkey_started")).toHaveLength(1);

  await signOut(ui);
  ui.provoke(401);
  const json = { error: { code: "invalid_passkey", message: "Refused.", request_id: "" } };
  await ui.page.route("**/api/auth/passkey", (route) => route.fulfill({ status: 401, json }), { times: 1 });
  await ui.autofill();
  await ui.sees("Sign out");
});

test("a local run has passkeys at localhost", { timeout: 180_000 }, async () => {
  const folder = emptyFolder();
  const { credentials } = await shellIn(folder, { WRANGLER_REGISTRY_PATH: folder }).serve(
    ...GATEHOUSE,
    "dev",
    "--port",
    "0",
  );
  origins.push(credentials.url, atLocalhost(credentials.url));
  const ui = await openWithAuthenticator(credentials.url);
  await ui.page.getByRole("link", { name: "Passkeys work at localhost" }).click();
  await ui.sees("Sign in with a passkey");
  await ui.signIn(credentials.email, credentials.password);
  await ui.visit("Security");
  await addFirst(ui, credentials.password);
  await signOut(ui);
  await ui.press("Sign in with a passkey");
  await ui.sees("Your details");
});
