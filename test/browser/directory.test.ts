import { expect, test } from "vitest";
import { CLIENT } from "../support/identity-provider.ts";
import { startBrowser } from "./browser.ts";
import { enrolByScanning } from "./enrol.ts";

const { gate, provider, resolver, open, asAdmin } = await startBrowser();

async function atProvider(ui, subject) {
  await ui.fill({ Subject: subject });
  await ui.press("Continue");
}

test("an admin connects a provider, mends what the test shows and proves a domain, and a colleague then needs only an email", async () => {
  const { org, ui } = await asAdmin();
  provider.accounts.newcomer = { email: "newcomer@example.org", name: "<b>Newcomer</b>" };
  await ui.visit("Single sign-on");
  await ui.press("Connect the identity provider");
  await ui.fill({
    Provider: "Keycloak",
    "Issuer URL": provider.issuer,
    "Client ID": CLIENT.client_id,
    "Client secret": CLIENT.client_secret,
    "Domains that may join": "example.org",
    Viewer: true,
  });
  await ui.sees("Credentials tab");
  await ui.inspect("sso-connection");
  await ui.finish("Save");
  await ui.sees("Not used yet");

  await ui.press("Run a test");
  await atProvider(ui, "newcomer");
  await ui.sees("email_unverified");
  await ui.sees("<b>Newcomer</b>");
  await ui.inspect("single-sign-on");
  await ui.press("Edit the identity provider");
  await ui.fill({ "Trust this provider": true });
  await ui.finish("Save");
  await ui.sees("There has been no test");
  await ui.press("Run a test");
  await ui.sees("would become a new member");

  await ui.tab("Domains");
  await ui.press("Add a domain");
  await ui.fill({ Domain: "example.org" });
  await ui.finish("Add");
  await ui.press("Prove example.org");
  ui.provoke(409);
  await ui.press("Check DNS");
  await ui.sees("No TXT record");
  await ui.inspect("domain-proof");
  resolver.publish((await org.ok("GET /api/settings/domains"))[0]);
  await ui.finish("Check DNS");
  await ui.sees(/^Proved$/);

  const visitor = await open();
  await visitor.press("Use single sign-on");
  await visitor.fill({ "Work email or organization": "newcomer@example.org" });
  await visitor.press("Continue");
  await atProvider(visitor, "newcomer");
  await visitor.sees("Your details");
});

test("a tile signs in or says why not, and the provider stands in for a password", async () => {
  const org = await gate.org();
  const { sign_in_url } = await org.ok("PUT /api/settings/sso", { issuer: provider.issuer, ...CLIENT });
  provider.accounts.stranger = { email: "stranger@example.net", email_verified: true };
  const stranger = await open(sign_in_url);
  await atProvider(stranger, "stranger");
  await stranger.sees("Ask an admin for an invitation");

  provider.accounts.admin = { email: org.email, email_verified: true };
  const ui = await open(sign_in_url);
  await atProvider(ui, "admin");
  await ui.visit("Security");
  const [code] = await enrolByScanning(gate, ui);
  await ui.finish("Done");
  await ui.press("Turn off two-factor authentication");
  await ui.press("Confirm with single sign-on first");
  await atProvider(ui, "admin");
  await ui.sees("confirmed it is you");
  await ui.press("Turn off two-factor authentication");
  await ui.fill({ Code: code });
  await ui.press("Turn off");
  await ui.sees(/^Off\s*$/);
});

test("an admin makes a token for the directory, gives a group a role, and suspends and reactivates a member", async () => {
  const { org, ui } = await asAdmin();
  await ui.visit("Directory sync");
  await ui.press("Create a token");
  await ui.press("Create");
  const directory = gate.as(await ui.page.locator(".secret").textContent());
  await ui.finish("Done");
  const { id } = JSON.parse(
    (await directory.post("/scim/v2/Users", { userName: "synced@example.com", displayName: "Synced" })).text,
  );
  await directory.post("/scim/v2/Groups", { displayName: "Leads", members: [{ value: id }] });
  await ui.tab("Groups");
  await ui.press("Set roles of Leads");
  await ui.fill({ Admin: true });
  await ui.finish("Save");

  await ui.visit("Members");
  await ui.press("Suspend Synced");
  await ui.finish("Suspend");
  await ui.confirms("Synced is suspended");
  await ui.press("Reactivate Synced");
  await ui.finish("Reactivate");
  expect(await org.ok(`GET /api/members/${id}`)).toMatchObject({
    suspended: false,
    roles: ["admin", "viewer"],
  });
});
