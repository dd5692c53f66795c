import { expect, test } from "vitest";
import { PASSWORD } from "../support/gate.ts";
import { CLIENT } from "../support/identity-provider.ts";
import { startBrowser } from "./browser.ts";

const { gate, provider, open, asAdmin } = await startBrowser();

test("the mailed link undoes a key's enrolment", async () => {
  const org = await gate.org({ password: PASSWORD });
  await gate.enrol(org);
  const ui = await open(`/#/undo-mfa?token=${await gate.mailedToken(org.email, "undo")}`);
  await ui.fill({ Password: PASSWORD });
  await ui.inspect("undo-mfa");
  await ui.press("Turn it off");
  await ui.sees("Two-factor authentication is off");
  await ui.signIn(org.email);
  await ui.sees("Your details");
});

test("single sign-on can be required only once connected, and narrowed after the plan loses it", async () => {
  const { org, ui } = await asAdmin();
  await ui.visit("Settings", "Sign-in");
  await ui.sees("can be required once a provider is connected");
  expect(await ui.page.getByLabel("Require single sign-on").count()).toBe(0);

  const joining = { domains: ["example.org", "example.net"], default_roles: ["viewer"] };
  await org.ok("PUT /api/settings/sso", { issuer: provider.issuer, ...CLIENT, ...joining });
  await gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, { plan: "team" });
  await ui.page.reload();
  await ui.page.getByLabel("Require single sign-on").waitFor();
  await ui.visit("Single sign-on");
  await ui.press("Edit the identity provider");
  await ui.fill({ "Domains that may join": "example.org" });
  await ui.inspect("sso-narrowing");
  await ui.finish("Save");
  expect((await org.ok("GET /api/settings/sso")).domains).toEqual(["example.org"]);
});

test("editing a key keeps its expiry unless another is chosen", async () => {
  const { org, ui } = await asAdmin();
  const key = await gate.key(org, ["profile:read"], { name: "Export", expires_in_days: 3 });
  const expiry = async () => (await org.ok(`GET /api/user/api-keys/${key.id}`)).expires_at;
  const before = await expiry();
  await ui.visit("API keys");
  await ui.press("Edit Export");
  await ui.finish("Save");
  expect(await expiry()).toBe(before);
  await ui.press("Edit Export");
  await ui.page.getByRole("dialog").getByLabel("Expires").selectOption("Never");
  await ui.finish("Save");
  expect(await expiry()).toBeNull();
});
