import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { MINUTE, PASSWORD } from "../support/gate.ts";
import { startBrowser } from "./browser.ts";
import { enrolByScanning } from "./enrol.ts";

const { gate, open, asAdmin } = await startBrowser();

test("the first load is under 100 KB gzipped, under a strict policy, and works by keyboard alone", async () => {
  const org = await gate.org({ password: PASSWORD });
  const ui = await open(null);
  const bodies = [];
  ui.page.on("response", (response) => bodies.push(response.body()));
  const policy = (await ui.page.goto(gate.url)).headers()["content-security-policy"];
  expect(policy).toMatch(/^default-src 'none'; script-src 'self';/);
  expect(policy).not.toContain("unsafe");
  await ui.sees("Forgot your password?");
  const bytes = (await Promise.all(bodies)).reduce((sum, body) => sum + gzipSync(body).length, 0);
  console.log(`First load: ${bytes} bytes gzipped`);
  expect(bytes).toBeGreaterThan(10_000);
  expect(bytes).toBeLessThan(100_000);
  await ui.inspect("sign-in");

  const { keyboard } = ui.page;
  for (const text of [org.email, PASSWORD]) {
    await keyboard.press("Tab");
    await keyboard.type(text);
  }
  await keyboard.press("Enter");
  await ui.sees("For troubleshooting");
  expect(await ui.page.evaluate("document.cookie + JSON.stringify([localStorage, sessionStorage])")).toBe(
    "[{},{}]",
  );

  await ui.page.getByRole("link", { name: "stored preferences" }).press("Enter");
  await ui.sees("No preferences are saved.");
  const focused = () => ui.page.evaluate("document.activeElement.textContent");
  for (let presses = 0; (await focused()) !== "Add preference" && presses < 10; presses++)
    await keyboard.press("Tab");
  await keyboard.press("Enter");
  await ui.page.getByRole("dialog").waitFor();
  await keyboard.press("Escape");
  await expect.poll(focused).toBe("Add preference");
});

test("profile, preferences and password show errors beside their fields, and times in the member's zone", async () => {
  const { org, ui } = await asAdmin({ email: "admin@example.com" });
  ui.provoke(422, 403);
  await ui.fill({ "Time zone": "Mars/Base" });
  await ui.press("Save");
  expect(await ui.errorOf("Time zone")).toEqual([expect.stringContaining("IANA time zone")]);
  await ui.fill({ "Time zone": "asia/tokyo", Language: "English (United Kingdom)" });
  await ui.press("Save");
  await ui.confirms("Saved");
  expect(await ui.page.getByLabel("Time zone").inputValue()).toBe("Asia/Tokyo");
  await ui.page.getByRole("link", { name: "stored preferences" }).click();
  await ui.press("Add preference");
  await ui.fill({ Key: "canvas.snap_to_grid", Value: "true" });
  await ui.finish("Save");
  expect(await org.ok("GET /api/user-preferences")).toEqual({ "canvas.snap_to_grid": true });

  const other = await gate.signIn(org.email);
  await ui.visit("Security", "Open sign-ins");
  const time = ui.page.locator("time").first();
  const inTokyo = new Date(await time.getAttribute("datetime")).toLocaleTimeString("en-GB", {
    timeZone: "Asia/Tokyo",
    timeStyle: "short",
  });
  expect(await time.textContent()).toContain(inTokyo);
  await ui.tab("Signing in");
  await ui.press("Change password");
  await ui.fill({ "Current password": "not the password", "New password": "another long passphrase" });
  await ui.press("Change password");
  expect(await ui.errorOf("Current password")).toEqual(["The password is wrong."]);
  await ui.press("Show what is typed");
  expect(await ui.page.getByLabel("Current password").getAttribute("type")).toBe("text");
  await ui.inspect("change-password");
  await ui.fill({ "Current password": PASSWORD });
  await ui.press("Change password");
  await ui.sees("Password changed");
  expect((await other.get("/api/tier")).status).toBe(401);
});

test("MFA is enrolled from the QR code, and a downloaded backup code signs in", async () => {
  const { org, ui } = await asAdmin();
  await ui.visit("Security");
  const codes = await enrolByScanning(gate, ui);
  await ui.inspect("backup-codes");
  const [download] = await Promise.all([
    ui.page.waitForEvent("download"),
    ui.page.getByRole("link", { name: "Download" }).click(),
  ]);
  expect(
    readFileSync(await download.path(), "utf8")
      .trim()
      .split("\n"),
  ).toEqual(codes);
  await ui.finish("Done");
  await ui.sees("10 backup codes left");

  await ui.press("Sign out");
  ui.provoke(401);
  await ui.signIn(org.email);
  await ui.fill({ Code: codes[0] });
  await ui.inspect("sign-in-code");
  await ui.press("Verify");
  await ui.sees("Your details");
});

test("an invited viewer joins by the link, has to enrol first, and then sees only what the role allows", async () => {
  const org = await gate.org();
  await gate.enrol(org);
  await org.ok("POST /api/settings", { require_mfa: "everyone" });
  await org.ok("POST /api/invitations", { email: "viewer@example.com", roles: ["viewer"] });
  const ui = await open(`/#/invitation?token=${await gate.mailedToken("viewer@example.com", "invite")}`);
  await ui.fill({ "Your name": "Viewer", "New password": PASSWORD });
  await ui.inspect("invitation");
  await ui.press("Accept invitation");

  await ui.sees("One more step");
  await ui.inspect("mfa-required");
  await enrolByScanning(gate, ui);
  await ui.finish("Done");

  await ui.sees("Your details");
  expect(await ui.page.getByRole("link", { name: "Audit log" }).count()).toBe(0);
  for (const title of ["Settings", "Members", "IP allowlist", "Channels", "Rules"]) {
    await ui.visit(title);
    await expect.poll(() => ui.page.locator(".loading").count()).toBe(0);
    expect(await ui.page.locator("main button").allTextContents(), title).toEqual([]);
  }
  for (const [path, words] of Object.entries({
    "/audit-log": "Your role does not include this page",
    "/audit": "There is no page at this address",
  })) {
    await ui.page.goto(`${gate.url}/#${path}`);
    await ui.sees(words);
  }
});

test("a forgotten password is reset by the mailed link, which then says at once that it is used", async () => {
  const org = await gate.org({ password: PASSWORD });
  const ui = await open("/#/forgot-password");
  await ui.fill({ Email: org.email });
  await ui.press("Send a reset link");
  await ui.sees("a link is on its way");
  await ui.inspect("forgot-password");
  const link = `${gate.url}/#/reset-password?token=${await gate.mailedToken(org.email, "reset")}`;
  await ui.page.goto(link);
  await ui.fill({ "New password": "another long passphrase" });
  await ui.inspect("reset-password");
  await ui.press("Set password");
  await ui.sees("Your details");
  await ui.press("Sign out");
  await ui.signIn(org.email, "another long passphrase");
  await ui.sees("Your details");
  ui.provoke(422);
  await ui.page.goto(link);
  await ui.sees("This link no longer works");
  expect(await ui.page.locator("input").count()).toBe(0);
});

test("a page left open polls without keeping the sign-in alive", async () => {
  const org = await gate.org({ password: PASSWORD });
  await org.ok("PUT /api/session-timeout", { idle_timeout_minutes: 10 });
  const ui = await open();
  await ui.page.clock.install();
  await ui.signIn(org.email);
  await ui.sees("For troubleshooting");
  ui.provoke(401);
  const statuses = [];
  for (let step = 0; step < 3; step++) {
    await gate.advance(4 * MINUTE);
    const [response] = await Promise.all([
      ui.page.waitForResponse("**/api/auth/me"),
      ui.page.clock.runFor(30_000),
    ]);
    statuses.push(response.status());
  }
  expect(statuses).toEqual([200, 200, 401]);
  await ui.sees("Your sign-in has ended");
});
