import { readFileSync } from "node:fs";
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
    "pipelines:read": true,
    "pipelines:run": true,
    "Allowed addresses": "198.51.100.0/24",
  });
  await ui.inspect("create-key");
  await ui.press("Create key");
  const first = await secretIn(ui);
  await ui.press("Copy");
  expect(await ui.page.evaluate("navigator.clipboard.readText()")).toBe(first);
  await ui.inspect("key-secret");
  await ui.finish("Done");
  expect(await ui.page.content()).not.toContain(first);
  expect(await verify(first)).toBe(200);
  await ui.inspect("api-keys");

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
  await ui.fill({ Email: "engineer@example.com", "Pipeline editor": true });
  await ui.finish("Send invitation");
  await gate.mailedToken("engineer@example.com", "invite");
  await ui.press("Change roles of analyst");
  await ui.fill({ "Pipeline editor": true });
  await ui.finish("Save");
  await ui.sees("Pipeline editor, Viewer");
  await ui.inspect("members");

  ui.provoke(409);
  await ui.press("Remove Admin");
  await ui.press("Remove");
  await ui.sees("last admin");
  await ui.finish("Cancel");
  await ui.press("Remove analyst");
  await ui.finish("Remove");
  expect(await org.ok("GET /api/members")).toHaveLength(1);
  await ui.visit("Plan");
  await ui.sees("Max pipelines");
  await ui.inspect("plan");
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

test("the allowlist warns of a lockout, imports by line, and shows whom it would refuse", async () => {
  const { org, ui } = await asAdmin();
  await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true, report_only: true });
  await org.get("/api/tier", { ip: AWAY });
  await gate.settle();
  await ui.visit("IP allowlist");
  await ui.sees("Would be refused");
  ui.provoke(409, 422);
  await ui.fill({ Enforced: true });
  await ui.press("Save");
  await ui.sees(`This would lock you out: your address, ${HOME}`);
  await ui.inspect("allowlist-lockout");

  await ui.press("Add my address");
  await ui.sees("is on the list");
  await ui.press("Import");
  await ui.fill({ "Paste a list": "203.0.113.0/24 Office\n192.0.2.9/24" });
  await ui.press("Import");
  expect(await ui.errorOf("Paste a list")).toEqual([expect.stringMatching(/^Line 2: .*192\.0\.2\.0\/24/)]);
  await ui.inspect("allowlist-import");
  const buffer = Buffer.from("\ufeffcidr;label\r\n203.0.113.0/24;Büro\r\n10.0.0.0/8;VPN\r\n", "utf16le");
  await ui.page
    .getByLabel("Or choose a file")
    .setInputFiles({ name: "list.csv", mimeType: "text/csv", buffer });
  await ui.press("Import");
  await ui.sees("2 ranges added");
  await ui.finish("Done");
  await ui.press("Save");
  await ui.sees(/^Saved$/);
  await ui.sees("Büro");
  await ui.inspect("allowlist");
  expect((await org.get("/api/tier", { ip: AWAY })).status).toBe(403);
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
  await ui.inspect("channels");

  await ui.visit("Rules");
  await ui.press("Add rule");
  await ui.fill({
    Name: "Failed runs",
    Event: "pipeline.run.*",
    "Incident bot": true,
    "Minutes to hold back repeats": "30",
  });
  await ui.inspect("add-rule");
  await ui.finish("Add rule");
  await ui.inspect("rules");

  receiver.answer = () => [200, "ok"];
  await org.ok("POST /api/events", { event: "pipeline.run.failed", title: "Nightly export failed" });
  await ui.visit("Deliveries");
  await ui.sees(/^Delivered$/);
  await ui.press("Details of Test notification from Gatehouse");
  await ui.press("Send again");
  await ui.sees("Attempt 2: Delivered.");
  await ui.finish("Close");
  await ui.sees("2 delivered");
  await ui.inspect("deliveries");

  await ui.visit("Audit log");
  await ui.inspect("audit-log");
  await ui.fill({ Action: "Rule created" });
  await ui.press("Filter");
  await expect.poll(() => ui.page.locator("tbody tr").count()).toBe(1);
  const [download] = await Promise.all([
    ui.page.waitForEvent("download"),
    ui.page.getByRole("link", { name: "Export CSV" }).click(),
  ]);
  expect(
    readFileSync(await download.path(), "utf8")
      .trim()
      .split("\r\n"),
  ).toEqual([expect.any(String), expect.stringContaining("rule.created")]);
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
  await ui.page.reload();

  for (const title of [
    "Profile",
    "API keys",
    "Members",
    "IP allowlist",
    "Channels",
    "Rules",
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
  await ui.sees("No preferences are saved.");
  await gate.fault({ on: "d1", mode: "fail", match: "audit_logs" });
  ui.provoke(503, 503);
  await ui.visit("Audit log");
  await ui.sees("Loading…");
  await ui.sees("Storage is unavailable");
  await gate.fault();
  await ui.press("Try again");
  await ui.page.locator("tbody").getByText("Organization created").waitFor();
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
