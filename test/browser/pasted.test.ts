import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { CHANNELS } from "../support/notifications.ts";
import { startBrowser } from "./browser.ts";

const { asAdmin } = await startBrowser();

test("a channel takes recipients as a mail program pastes them, and PagerDuty a region", async () => {
  const { org, ui } = await asAdmin();
  await ui.visit("Channels");
  const forms = [
    { Name: "Mail", Recipients: "Doe, Jane <jane@example.com>; Roe, Sam <sam@example.com>" },
    { Type: "PagerDuty", Name: "Pager", "Integration key": "a".repeat(32), Region: "EU" },
  ];
  for (const form of forms) {
    await ui.press("Add channel");
    await ui.fill(form);
    await ui.finish("Add channel");
  }
  expect((await org.ok(`GET ${CHANNELS}`)).map(({ config }) => config)).toMatchObject([
    { recipients: ["jane@example.com", "sam@example.com"] },
    { region: "eu" },
  ]);
});

test("the allowlist is downloaded as CSV", async () => {
  const { org, ui } = await asAdmin();
  await org.ok("POST /api/settings/ip-whitelist", { cidr: "192.0.2.0/24", label: "Office" });
  await ui.visit("IP allowlist");
  const [file] = await Promise.all([
    ui.page.waitForEvent("download"),
    ui.page.getByRole("link", { name: "Export CSV" }).click(),
  ]);
  expect(readFileSync(await file.path(), "utf8")).toContain('"192.0.2.0/24","Office"');
});
