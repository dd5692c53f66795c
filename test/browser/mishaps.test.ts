// What people do by accident, and what must then not be lost.
import { expect, test } from "vitest";
import { GatehouseError } from "../../src/client/index.ts";
import { explain } from "../../src/console/lib/wording.ts";
import { errors } from "../../src/http/errors.ts";
import { DAY, MINUTE } from "../support/gate.ts";
import { CLIENT } from "../support/identity-provider.ts";
import { CHANNELS, RULES } from "../support/notifications.ts";
import { startBrowser } from "./browser.ts";

const { gate, provider, receiver, open, asAdmin } = await startBrowser();

test("a stale tab saves only what was changed in it, on every form", { timeout: 120_000 }, async () => {
  const { org, ui } = await asAdmin();
  const member = await gate.member(org, ["admin"], "colleague@example.com");
  await gate.enrol(org);
  await org.ok("PUT /api/settings/sso", {
    issuer: provider.issuer,
    ...CLIENT,
    domains: ["example.org"],
    default_roles: ["viewer"],
  });
  await org.ok("POST /api/settings/ip-whitelist", { cidr: "198.51.100.0/24" });
  const key = await gate.key(org, ["profile:read", "audit:read"], { name: "Key" });
  const channel = await org.ok(`POST ${CHANNELS}`, {
    type: "webhook",
    name: "Hook",
    config: { url: `${receiver.url}/old` },
  });
  const rule = await org.ok(`POST ${RULES}`, {
    name: "Rule",
    event: "a",
    channel_ids: [channel.id],
    filters: { a: 1 },
  });
  const allowlist = "/api/settings/ip-whitelist";

  const forms = [
    {
      at: ["Profile"],
      route: "PUT /api/user/profile",
      elsewhere: { display_name: "Renamed" },
      fill: { "Time zone": "Asia/Tokyo" },
      saved: { timezone: "Asia/Tokyo" },
    },
    {
      at: ["Settings"],
      route: "POST /api/settings",
      elsewhere: { default_timezone: "Asia/Seoul" },
      fill: { Name: "Acme Two" },
    },
    {
      at: ["Settings"],
      card: "Retention",
      route: "PUT /api/settings/log-retention",
      elsewhere: { audit_logs_days: 500 },
      fill: { "Events and deliveries": "40" },
      saved: { run_logs_days: 40 },
    },
    {
      at: ["Settings", "Sign-in"],
      card: "When people are signed out",
      route: "PUT /api/session-timeout",
      elsewhere: { idle_timeout_minutes: 20 },
      fill: { "In any case after": "2" },
      saved: { absolute_timeout_minutes: 120 },
    },
    {
      at: ["Settings", "Sign-in"],
      route: "POST /api/settings",
      elsewhere: { require_mfa: "everyone" },
      fill: { "Require single sign-on": true },
      saved: { require_sso: true },
    },
    {
      at: ["IP allowlist", "Enforcement"],
      route: `POST ${allowlist}/toggle`,
      read: `${allowlist}/status`,
      elsewhere: { enabled: true },
      fill: { "API keys": false },
      saved: { applies_to: ["ui"] },
    },
    {
      at: ["Single sign-on"],
      opens: "Edit the identity provider",
      route: "PUT /api/settings/sso",
      elsewhere: { domains: [] },
      fill: { "Pipeline editor": true },
      saved: { default_roles: ["pipeline_editor", "viewer"] },
    },
    {
      at: ["Members"],
      opens: "Change roles of colleague",
      route: `PUT /api/members/${member.userId}`,
      elsewhere: { roles: ["viewer"] },
      fill: { "Pipeline editor": true },
      saved: { roles: ["pipeline_editor", "viewer"] },
    },
    {
      at: ["API keys"],
      opens: "Edit Key",
      route: `PUT /api/user/api-keys/${key.id}`,
      elsewhere: { scopes: ["profile:read"], allowed_cidrs: ["192.0.2.0/24"] },
      fill: { "Publish events": true },
      saved: { scopes: ["events:publish", "profile:read"] },
    },
    {
      at: ["Channels"],
      opens: "Edit Hook",
      route: `PUT ${CHANNELS}/${channel.id}`,
      elsewhere: { enabled: false, config: { url: `${receiver.url}/new` } },
      fill: { Name: "Hook two" },
      saved: { name: "Hook two" },
    },
    {
      at: ["Rules"],
      opens: "Edit Rule",
      route: `PUT ${RULES}/${rule.id}`,
      elsewhere: { enabled: false, filters: { b: 2 } },
      fill: { Event: "b" },
      saved: { event: "b" },
    },
  ];
  const sorted = (stored) =>
    Object.fromEntries(
      Object.entries(stored).map(([name, value]) => [name, Array.isArray(value) ? value.toSorted() : value]),
    );
  for (const { at, card, opens, route, read = route.split(" ")[1], elsewhere, fill, saved } of forms) {
    await ui.visit(...at);
    if (opens) await ui.press(opens);
    await ui.fill(fill);
    await org.ok(route, elsewhere);
    const previous = await ui.page.locator(".toast p").elementHandles();
    await ui.press("Save", card && ui.card(card));
    await previous[0]?.waitForElementState("hidden");
    await ui.confirms(/saved/i);
    await ui.page.locator("dialog, [aria-busy=true]").waitFor({ state: "detached" });
    expect(sorted(await org.ok(`GET ${read}`)), route).toMatchObject({ ...elsewhere, ...saved });
    if (elsewhere.require_mfa)
      await expect.poll(() => ui.page.getByLabel("Who must use").inputValue()).toBe("everyone");
  }
});

test("Enter twice does not revoke a key, and the menu works by keyboard", async () => {
  const { org, ui } = await asAdmin();
  const key = await gate.key(org, ["profile:read"], { name: "Export" });
  await ui.visit("API keys");
  const { keyboard } = ui.page;
  const focused = () =>
    ui.page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.textContent");
  await ui.page.getByRole("button", { name: "Actions for Export" }).press("Enter");
  await keyboard.press("ArrowUp");
  expect(await focused()).toBe("Revoke Export");
  await ui.check("menu");
  await keyboard.press("Enter");
  await ui.sees("Whatever uses this key stops working");
  await keyboard.press("Enter");
  await expect.poll(focused).toBe("Actions for Export");
  expect((await key.get("/api/auth/verify")).status).toBe(200);
});

test("Escape and Back do not dismiss a secret that is shown once", async () => {
  const { ui } = await asAdmin();
  await ui.visit("API keys");
  await ui.press("Create key");
  await ui.fill({ Name: "Export", "Read pipelines": true });
  await ui.press("Create key");
  const secret = await ui.page.locator(".secret").textContent();
  for (let presses = 0; presses < 3; presses++) await ui.page.keyboard.press("Escape");
  await ui.page.evaluate(
    () =>
      new Promise((resolve) => {
        addEventListener("hashchange", resolve);
        history.back();
      }),
  );
  await ui.sees(secret);
  await ui.finish("Done");
  expect([ui.page.url(), await ui.page.locator("h1").textContent()]).toEqual([
    `${gate.url}/#/api-keys`,
    "API keys",
  ]);
  await ui.page.goBack();
  await ui.sees("Your details");
});

test("a filled form waits while its member signs in again through the provider, in another tab", async () => {
  const org = await gate.org();
  const { sign_in_url } = await org.ok("PUT /api/settings/sso", { issuer: provider.issuer, ...CLIENT });
  provider.accounts.admin = { email: org.email, email_verified: true };
  const ui = await open(sign_in_url);
  await ui.fill({ Subject: "admin" });
  await ui.press("Continue");
  await ui.sees("Your details");
  await ui.fill({ Name: "Typed before" });
  await gate.sql("delete from sessions where organization_id = ?", org.id);
  ui.provoke(401);
  await ui.press("Save");
  await ui.page.getByRole("link", { name: "Use single sign-on, in a new tab" }).click();
  await ui.page.locator("dialog.cover").waitFor({ state: "detached" });
  await ui.press("Save");
  await ui.confirms("Saved");
  expect((await org.ok("GET /api/user/profile")).display_name).toBe("Typed before");
});

test("a filled form outlasts its sign-in, and is then saved", async () => {
  const { org, ui } = await asAdmin();
  await ui.visit("Channels");
  await ui.press("Add channel");
  await ui.fill({ Name: "On call", Recipients: "oncall@example.com" });
  await gate.advance(DAY);
  ui.provoke(401);
  await ui.press("Add channel");
  await ui.sees("what you typed will still be there");
  await ui.page.keyboard.press("Escape");
  await ui.inspect("resume");
  await ui.signIn(org.email);
  await ui.page.locator("dialog.cover").waitFor({ state: "detached" });
  await ui.finish("Add channel");
  expect(await org.ok(`GET ${CHANNELS}`)).toMatchObject([
    { name: "On call", config: { recipients: ["oncall@example.com"] } },
  ]);
});

test("the API's wording does not reach the page", async () => {
  const API_WORDING = /`|\w_\w|\/api|\bMFA\b|credential|Retry-After/;
  const ofOtherCallers = ["idempotency_conflict", "user_required"];
  for (const [code, [status, message]] of Object.entries(errors).filter(
    ([code]) => !ofOtherCallers.includes(code),
  ))
    expect(explain(new GatehouseError(status, { code, message })), code).not.toMatch(API_WORDING);

  const { org, ui } = await asAdmin();
  await gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, {
    limit_overrides: { max_api_keys: 1 },
  });
  ui.provoke(409, 422);
  await ui.visit("API keys");
  await ui.press("Create key");
  await ui.fill({ Name: "Another", "Read pipelines": true });
  await ui.press("Create key");
  await ui.sees("The organization has all the API keys that its plan allows. Delete one");
  await ui.finish("Cancel");
  await ui.visit("Channels");
  await ui.press("Add channel");
  await ui.fill({ Type: "Slack", Name: "Chat" });
  await ui.press("Add channel");
  await ui.sees("Enter a webhook URL, or both a workspace and a channel.");
  await ui.finish("Cancel");
  await ui.visit("Settings", "Sign-in");
  ui.provoke(422, 422, 422);
  for (const [amount, words] of [
    ["3", "cannot be longer than the time after which"],
    ["900", /at most \d+ days/],
  ]) {
    await ui.fill({ "After being idle for": amount, "Unit: After being idle for": "days" });
    await ui.press("Save", ui.card("When people are signed out"));
    await ui.sees(words);
  }
  await ui.page.goto(`${gate.url}/#/members?after=zzz`);
  await ui.press("Clear filters");
  await ui.sees("1 member");
});

test("a list that was changed elsewhere is not saved over without a word", async () => {
  const { org, ui } = await asAdmin();
  await org.ok("PUT /api/settings/sso", {
    issuer: provider.issuer,
    ...CLIENT,
    domains: ["old.example"],
    default_roles: ["viewer"],
  });
  const key = await gate.key(org, ["profile:read"], {
    name: "Key",
    allowed_cidrs: ["192.0.2.0/24", "203.0.113.0/24"],
  });
  const channel = await org.ok(`POST ${CHANNELS}`, {
    type: "email",
    name: "Mail",
    config: { recipients: ["gone@example.com", "kept@example.com"] },
  });
  const rule = await org.ok(`POST ${RULES}`, {
    name: "Rule",
    event: "a",
    channel_ids: [channel.id],
    filters: { region: "eu" },
  });
  for (const [page, opens, path, elsewhere, fill, now] of [
    [
      "Single sign-on",
      "Edit the identity provider",
      "/api/settings/sso",
      { domains: [] },
      { "Domains that may join": "old.example, new.example" },
      "none",
    ],
    [
      "API keys",
      "Edit Key",
      `/api/user/api-keys/${key.id}`,
      { allowed_cidrs: ["192.0.2.0/24"] },
      { "Allowed addresses": "203.0.113.0/24" },
      "192.0.2.0/24",
    ],
    [
      "Channels",
      "Edit Mail",
      `${CHANNELS}/${channel.id}`,
      { config: { recipients: ["kept@example.com"] } },
      { Recipients: "gone@example.com" },
      "kept@example.com",
    ],
    [
      "Rules",
      "Edit Rule",
      `${RULES}/${rule.id}`,
      { filters: { region: "eu", env: "prod" } },
      { "Value 1": "us" },
      "env: prod",
    ],
  ]) {
    await ui.visit(page);
    await ui.press(opens);
    await ui.fill(fill);
    await org.ok(`PUT ${path}`, elsewhere);
    await ui.press("Save");
    await ui.page.getByRole("alert").filter({ hasText: "changed elsewhere" }).getByText(now).waitFor();
    expect(await org.ok(`GET ${path}`)).toMatchObject(elsewhere);
    await ui.finish(page === "Rules" ? "Save mine anyway" : "Cancel");
  }
  expect((await org.ok(`GET ${RULES}/${rule.id}`)).filters).toEqual({ region: "us" });
});

test("a page that could not be loaded again after a change says so, and keeps what was saved", async () => {
  const { ui } = await asAdmin();
  await ui.visit("Settings", "Sign-in");
  await ui.fill({ "After being idle for": "59" });
  await ui.page.route("**/api/session-timeout", (route) =>
    route.request().method() === "GET"
      ? route.fulfill({ status: 500, json: { error: { code: "internal_error" } } })
      : route.continue(),
  );
  ui.provoke(500, 500);
  await ui.press("Save", ui.card("When people are signed out"));
  await ui.confirms("Saved");
  await ui.sees("This may be out of date");
  expect(await ui.page.getByLabel("After being idle for", { exact: true }).inputValue()).toBe("59");
});

test("an export with a filter that cannot be read, or after the sign-in has ended, says so and downloads nothing", async () => {
  const { org, ui } = await asAdmin();
  const downloads = [];
  ui.page.on("download", (download) => downloads.push(download.url()));
  const exporting = () => ui.page.getByRole("link", { name: "Export CSV" }).click();
  await ui.visit("Audit log");
  ui.provoke(422, 422, 401);
  await ui.page.getByLabel("Done by").pressSequentially("admin@example");
  await exporting();
  await ui.confirms("Nothing was exported");
  await ui.press("Clear filters");
  await ui.sees(/\d entries/);
  await gate.sql("delete from sessions where organization_id = ?", org.id);
  await gate.advance(MINUTE);
  await exporting();
  await ui.sees("Your sign-in has ended");
  expect(downloads).toEqual([]);
});
