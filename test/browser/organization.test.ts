import { expect, test } from "vitest";
import { operations } from "../support/contract.ts";
import { AWAY, HOME } from "../support/gate.ts";
import { startBrowser } from "./browser.ts";

const { gate, receiver, open, asAdmin } = await startBrowser();
const secretIn = (ui) => ui.page.locator(".secret").textContent();
const verify = async (token) => (await gate.as(token).get("/api/auth/verify?scope=pipelines:run")).status;

test("a key is created, shown once, regenerated and revoked", async () => {
  const { ui } = await asAdmin({ email: "admin@example.com" });
  await ui.visit("API keys");
  await ui.press("Create key");
  await ui.fill({
    Name: "Nightly export",
    "Read pipelines": true,
    "Start and cancel runs": true,
    "Allowed addresses": "198.51.100.0/24",
  });
  expect(
    await ui.page.getByRole("group", { name: "Pipelines", exact: true }).getByRole("checkbox").count(),
  ).toBe(3);
  await ui.inspect("create-key");
  await ui.press("Create key");
  const first = await secretIn(ui);
  await ui.press("Copy");
  expect(await ui.page.evaluate("navigator.clipboard.readText()")).toBe(first);
  await ui.inspect("key-secret");
  await ui.finish("Done");
  expect(await ui.page.content()).not.toContain(first);
  expect(await verify(first)).toBe(200);

  await ui.press("Regenerate Nightly export");
  await gate.fault({ on: "d1", mode: "slow", ms: 3000, match: 'insert into "audit_logs"', times: 1 });
  await ui.press("Regenerate");
  // Too late to back out, so the new secret must still be shown.
  await ui.press("Cancel");
  await ui.page.keyboard.press("Escape");
  const second = await secretIn(ui);
  await ui.finish("Done");
  await ui.press("Revoke Nightly export");
  await ui.finish("Cancel");
  expect([await verify(first), await verify(second)]).toEqual([401, 200]);
  await ui.press("Revoke Nightly export");
  await ui.finish("Revoke");
  expect(await verify(second)).toBe(401);
});

test("members are invited, changed and removed, but not the last admin", async () => {
  const { org, ui } = await asAdmin({ email: "owner@example.com" });
  await gate.enrol(await gate.member(org, ["viewer"], "analyst@example.com"));
  await ui.visit("Members");
  await ui.press("Invite");
  await ui.fill({
    Emails: "Doe, Jane <engineer@example.com>; analyst@example.com\nlead@example",
    "Pipeline editor": true,
  });
  await ui.press("Send invitations");
  expect(await ui.errorOf("Emails")).toEqual([
    '"lead@example" is not an email address. Nobody was invited yet.',
  ]);
  ui.provoke(409);
  await ui.fill({ Emails: "Doe, Jane <engineer@example.com>; analyst@example.com\nlead@example.com" });
  await ui.press("Send invitations");
  await ui.sees("analyst@example.com: This is a member already.");
  await ui.sees("2 invitations sent");
  expect(await ui.page.getByLabel("Emails").inputValue()).toBe("analyst@example.com");
  await ui.inspect("invite");
  await ui.fill({ Emails: "Email;Name;Team\nanother@example.com;Another;Data" });
  await ui.finish("Send invitations");
  await ui.confirms("An invitation is on its way to another@example.com");
  expect((await ui.rows()).sort()).toEqual([
    "another@example.com",
    "engineer@example.com",
    "lead@example.com",
  ]);
  await gate.mailedToken("engineer@example.com", "invite");
  await ui.tab("People");
  await ui.press("Change roles of analyst");
  await ui.fill({ "Pipeline editor": true });
  await ui.finish("Save");
  await ui.sees("Pipeline editor, Viewer");

  ui.provoke(409);
  await ui.press("Remove Admin");
  await ui.press("Remove");
  await ui.sees("last admin");
  await ui.finish("Cancel");
  await ui.press("Remove analyst");
  await ui.finish("Remove");
  expect(await org.ok("GET /api/members")).toHaveLength(1);
  await ui.visit("Plan");
  await ui.sees("Concurrent runs");
});

test("a shorter retention is saved only once it is confirmed", async () => {
  const { org, ui } = await asAdmin();
  await ui.visit("Settings");
  await ui.fill({ "Audit log": "90" });
  await ui.press("Save", ui.card("Retention"));
  await ui.sees("Older records are erased");
  expect((await org.ok("GET /api/settings/log-retention")).audit_logs_days).toBe(365);
  await ui.press("Shorten retention");
  await ui.sees(/^Saved$/);
  expect((await org.ok("GET /api/settings/log-retention")).audit_logs_days).toBe(90);
});

test("the allowlist warns of a lockout, previews an import, and shows whom it would refuse", async () => {
  const { org, ui } = await asAdmin();
  const listed = async () =>
    (await org.ok("GET /api/settings/ip-whitelist")).map(({ cidr, label }) => `${cidr} ${label}`);
  await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true, report_only: true });
  await org.get("/api/tier", { ip: AWAY });
  await gate.settle();
  await ui.visit("IP allowlist", "Refused");
  await ui.page.locator("tbody").getByText("Would be refused").first().waitFor();
  await ui.tab("Enforcement");
  ui.provoke(409, 422);
  await ui.fill({ Enforced: true });
  await ui.press("Save");
  await ui.sees(`This would lock you out: your address, ${HOME}`);

  await ui.tab("Addresses");
  await ui.press("Add my address");
  await ui.confirms(`${HOME}/32 is on the list`);
  await ui.tab("Enforcement");
  await ui.fill({ Enforced: true });
  await ui.press("Save");
  await ui.confirms("Saved");
  expect((await org.get("/api/tier", { ip: AWAY })).status).toBe(403);

  await ui.tab("Addresses");
  await ui.press("Import");
  await ui.fill({ "Paste a list": "203.0.113.0/24 Office\n192.0.2.9/24", "Remove the entries": true });
  await ui.press("Preview");
  expect(await ui.errorOf("Paste a list")).toEqual([expect.stringMatching(/^Line 2: .*192\.0\.2\.0\/24/)]);
  await ui.fill({ "Paste a list": "203.0.113.0/24 Office" });
  await ui.press("Preview");
  await ui.sees("1 range will be removed");
  await ui.sees("This would lock you out");
  await ui.inspect("allowlist-preview");
  await ui.press("Cancel");
  expect(await ui.page.getByLabel("Paste a list").inputValue()).toBe("203.0.113.0/24 Office");
  expect(await listed()).toEqual([`${HOME}/32 My address`]);

  await ui.fill({ "Paste a list": "", "Remove the entries": false });
  const buffer = Buffer.from("\ufeffcidr;label\r\n203.0.113.0/24;Büro\r\n", "utf16le");
  await ui.page
    .getByLabel("Or choose a file")
    .setInputFiles({ name: "list.csv", mimeType: "text/csv", buffer });
  await ui.press("Preview");
  await ui.sees("1 range will be added");
  await ui.press("Import");
  await ui.confirms("1 range added");
  await ui.press(`Edit label of ${HOME}/32`);
  await ui.fill({ Label: "Home" });
  await ui.finish("Save");
  expect(await listed()).toEqual([`${HOME}/32 Home`, "203.0.113.0/24 Büro"]);
});

test("a channel's test shows the real outcome, and a failure is replayed from the log", async () => {
  const { org, ui } = await asAdmin({ email: "oncall@example.com" });
  await ui.visit("Channels");
  await ui.press("Add channel");
  await ui.fill({
    Type: "Webhook",
    Name: "Incident bot",
    URL: `${receiver.url}/hook`,
    "Extra headers": "X-Key: private",
  });
  await ui.inspect("add-channel");
  await ui.press("Add channel");
  expect(await secretIn(ui)).toMatch(/^whsec_/);
  await ui.finish("Done");
  await ui.press("Edit Incident bot");
  await ui.finish("Save");

  receiver.answer = () => [403, "Unknown sender"];
  await ui.press("Test Incident bot");
  await ui.sees("Unknown sender");
  await ui.inspect("channel-test");
  await ui.finish("Close");
  expect(receiver.requests.at(-1).headers["x-key"]).toBe("private");

  await ui.visit("Rules");
  await ui.press("Add rule");
  await ui.fill({
    Name: "Failed runs",
    Event: "pipeline.run.*",
    "Incident bot": true,
  });
  await ui.page.getByText("Quiet hours and repeats").click();
  await ui.fill({ "Hold back repeats for": "2", "Unit: Hold back repeats for": "hours" });
  await ui.finish("Add rule");
  await ui.sees("No repeats for 2 hours");

  receiver.answer = () => [200, "ok"];
  await org.ok("POST /api/events", { event: "pipeline.run.failed", title: "Nightly export failed" });
  await ui.visit("Deliveries");
  await ui.sees(/^Delivered$/);
  await ui.press("Details of Test notification from Gatehouse");
  await ui.press("Send again");
  await ui.sees("Attempt 2: Delivered.");
  await ui.finish("Close");
  await ui.sees("2 delivered");
});

test("markup in names and labels stays text on every page", async () => {
  const markup = '<img src=x onerror="alert(1)"><b>bold</b>';
  const { org, ui } = await asAdmin();
  await ui.fill({ Name: markup });
  await ui.press("Save");
  await ui.sees(/^Saved$/);
  await org.ok("PUT /api/organization", { name: markup });
  await org.ok(`PUT /api/user-preferences/${encodeURIComponent(markup)}`, { value: markup });
  await gate.key(org, ["profile:read"], { name: markup });
  await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME, label: markup });
  const { id } = await org.ok("POST /api/notifications/channels", {
    type: "webhook",
    name: markup,
    config: { url: receiver.url },
  });
  await org.ok("POST /api/notifications/rules", { name: markup, event: "a", channel_ids: [id] });
  await org.ok("POST /api/events", { event: "a", title: markup });
  await ui.page.goto(`${gate.url}/#/preferences`);
  await ui.page.reload();
  await ui.page.locator("code").getByText("<b>bold</b>").waitFor();

  for (const title of [
    "API keys",
    "Members",
    "IP allowlist",
    "Channels",
    "Rules",
    "Events",
    "Deliveries",
    "Audit log",
  ]) {
    await ui.visit(title);
    await ui.page.locator("main").getByText(markup).first().waitFor({ state: "attached" });
    expect(await ui.page.locator('b, img[src="x"]').count(), title).toBe(0);
  }
});

test("a page that cannot load says so, and tries again", async () => {
  const { ui } = await asAdmin();
  await ui.settled();
  await gate.fault({ on: "d1", mode: "fail", match: "audit_logs" });
  ui.provoke(503, 503);
  await ui.visit("Audit log");
  await ui.sees("Loading…");
  await ui.sees("The service is unavailable");
  await gate.fault();
  await ui.press("Try again");
  await ui.page.locator("tbody").getByText("created the organization").waitFor();
});

test("the reference lists every operation, and sends a request", async () => {
  const org = await gate.org();
  const ui = await open("/docs");
  await expect.poll(() => ui.page.locator("details").count()).toBe(operations.length);
  await ui.fill({ Search: "/api/user/profile", "Token for trying requests": org.token });
  await ui.page.getByText("Change your profile").click();
  await ui.sees("Scope profile:write");
  await ui.press("Send");
  await expect
    .poll(() => ui.page.locator("output").textContent())
    .toMatch(/^200\n.*"timezone": "Europe\/Berlin"/s);
  await ui.inspect("reference");
});
