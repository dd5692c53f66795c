// Follows docs/walkthrough.md in an empty folder, by running its own code blocks. It needs the npm registry.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { claimPort } from "../../src/cli/runtime.ts";
import { createClient } from "../../src/client/index.ts";
import { findChromium } from "../support/chromium.ts";
import { copyOfCheckout } from "./checkout.ts";
import { emptyFolder, shellIn, TSC } from "./shell.ts";

const text = readFileSync("docs/walkthrough.md", "utf8");

function blocksOf(markdown) {
  const blocks = [...markdown.matchAll(/(?:Save this as `(.+?)`:\n\n)?^```\w+\n([\s\S]*?)^```/gm)];
  return {
    files: Object.fromEntries(blocks.filter(([, name]) => name).map(([, name, content]) => [name, content])),
    commands: blocks.filter(([, name]) => !name).map(([, , content]) => content),
  };
}

test("the walk-through's files are the example's", () => {
  const names = readdirSync("examples/reports").filter((name) => !name.startsWith("."));
  const example = names.map((name) => [name, readFileSync(join("examples/reports", name), "utf8")]);
  expect(blocksOf(text).files).toEqual(Object.fromEntries(example));
});

test("the walk-through works, from the packed tarball", async () => {
  const port = await claimPort(0);
  const site = `http://localhost:${port}`;
  const { files, commands } = blocksOf(text.replaceAll("3000", port));
  const [pack, install, start, callWithKey, createOrganization, ...unrun] = commands;
  expect(unrun).toEqual([]);

  const TARBALL = await shellIn(copyOfCheckout()).ok("sh", "-ec", `${pack}printf %s "$TARBALL"`);
  const folder = emptyFolder();
  const shell = shellIn(folder, { TARBALL });
  await shell.ok("sh", "-ec", install);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  await shell.ok(...TSC, "--noEmit", "worker.ts");
  const { job, stop } = await shell.launch("Ready on", "sh", "-ec", start);
  const printed = (label) => new RegExp(`^ +${label} +(\\S+)$`, "m").exec(job.output)[1];

  const browser = await chromium.launch({ executablePath: findChromium() });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  await page.goto(`${site}/reports?sort=title`);
  await page.getByLabel("Email", { exact: true }).fill(printed("Email"));
  await page.getByLabel("Password", { exact: true }).fill(printed("Password"));
  await press("Sign in");
  await page.waitForURL(`${site}/reports?sort=title`);
  await page.getByLabel("Title").fill("Sales <b>by</b> region");
  await press("Make report");
  expect(await page.getByRole("listitem").textContent()).toBe("Sales <b>by</b> region");
  await press("Sign out");
  await page.waitForURL(`${site}/`);
  await page.getByRole("link", { name: "Your reports" }).click();
  await page.getByLabel("Password", { exact: true }).waitFor();

  expect(await shell.ok("sh", "-ec", callWithKey)).toMatch(/missing_credential.*<li>Sales /s);
  const { url, api_key } = JSON.parse(readFileSync(join(folder, ".gatehouse/credentials.json"), "utf8"));
  expect((await createClient({ url, token: api_key }).call("GET /api/events")).data).toContainEqual(
    expect.objectContaining({ event: "report.created", title: "Sales <b>by</b> region" }),
  );

  const [id] = /org_\w+/.exec(await shell.ok("sh", "-ec", createOrganization));
  await expect.poll(() => job.output).toContain(`Reportly heard organization.created in ${id}`);
  await expect.poll(() => job.output).toContain("Subject: Join Acme");
  expect((await fetch(`${site}/lifecycle`, { method: "POST", body: "{}" })).status).toBe(401);

  await stop("SIGINT");
  for (const used of [port, Number(new URL(url).port)]) await expect.poll(() => claimPort(used)).toBe(used);
});
