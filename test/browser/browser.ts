import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { chromium } from "playwright-core";
import { afterAll, afterEach, expect, inject } from "vitest";
import { buildConsole } from "../../src/cli/build.ts";
import { findChromium } from "../support/chromium.ts";
import { HOME, PASSWORD } from "../support/gate.ts";
import { startWorld } from "../support/world.ts";

const axe = readFileSync("node_modules/axe-core/axe.min.js", "utf8");
export const [WIDE, NARROW] = [
  { width: 1280, height: 860 },
  { width: 375, height: 740 },
];

export const atLocalhost = (url) => url.replace("127.0.0.1", "localhost");

export async function startBrowser({ catalog, origins = [] } = {}) {
  const assets = await buildConsole(join(dirname(inject("probed")), `console-${process.pid}`));
  const world = await startWorld({ assets, ...(catalog && { catalogs: { api: catalog } }) });
  const { gate } = world;
  const browser = await chromium.launch({ executablePath: findChromium() });
  afterAll(() => browser.close());

  const problems = [];
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    expect(problems.splice(0)).toEqual([]);
  });

  /** A fresh browser at a path. Any console error, dialog or request to another origin fails the test. */
  async function open(path = "/", { viewport = WIDE, colorScheme } = {}) {
    const context = await browser.newContext({
      viewport,
      colorScheme,
      extraHTTPHeaders: { "cf-connecting-ip": HOME },
      permissions: ["clipboard-read", "clipboard-write"],
    });
    context.setDefaultTimeout(10_000);
    const page = await context.newPage();
    // Chromium logs every 4xx. A test names those that it provokes.
    const expected = [];
    page.on("console", (message) => {
      const index = expected.findIndex((status) => message.text().includes(`status of ${status}`));
      if (index >= 0) expected.splice(index, 1);
      else if (message.type() === "error") problems.push(`${message.text()} ${message.location().url}`);
    });
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("dialog", (dialog) => problems.push(`dialog: ${dialog.message()}`));
    page.on(
      "request",
      (request) =>
        [gate.url, atLocalhost(gate.url), world.provider.issuer, ...origins].some((origin) =>
          request.url().startsWith(origin),
        ) || problems.push(request.url()),
    );
    if (path) await page.goto(new URL(path, gate.url).href);

    const top = page.locator("dialog, body:not(:has(dialog))").last();
    const ui = {
      page,
      provoke: (...statuses) => expected.push(...statuses),
      card: (title) =>
        page.locator("section", { has: page.getByRole("heading", { name: title, exact: true }) }),
      sees: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
      /** A button, or an item of a row's menu. */
      async press(name, within = top) {
        const button = within.getByRole("button", { name, exact: true }).first();
        const item = within.getByRole("menuitem", { name, exact: true, includeHidden: true }).first();
        await button.or(item).first().waitFor({ state: "attached" });
        if (await button.count()) return button.click();
        await item.locator("xpath=../preceding-sibling::button").click();
        await item.click();
      },
      /** Waits for the confirmation of an action. */
      confirms: (text) => page.locator(".toast").getByText(text).waitFor(),
      /** The first cell of each row, once the table has loaded. */
      async rows() {
        await ui.settled();
        return page.locator("tbody td:first-child").allInnerTexts();
      },
      settled: () => page.locator("body:has(h1):not(:has(.loading))").waitFor(),
      /** Presses a dialog's button, and waits for the dialog to go. */
      async finish(name) {
        await ui.press(name, page.locator("dialog"));
        await page.locator("dialog").waitFor({ state: "detached" });
      },
      async fill(values) {
        for (const [label, value] of Object.entries(values)) {
          const field = top
            .getByLabel(typeof value === "boolean" ? new RegExp(`^${label}`) : label, { exact: true })
            .first();
          if (typeof value === "boolean") await field.setChecked(value);
          else if ((await field.evaluate((element) => element.tagName)) === "SELECT")
            await field.selectOption({ label: value });
          else await field.fill(value);
        }
      },
      /** What a screen reader says about a field that is at fault. */
      async errorOf(label) {
        const field = top.getByLabel(label, { exact: true }).and(page.locator("[aria-invalid=true]"));
        return page
          .locator(`[id="${await field.getAttribute("aria-describedby")}"] .error`)
          .allTextContents();
      },
      async visit(title, tab) {
        await page
          .getByRole("navigation", { name: "Pages" })
          .getByRole("link", { name: title, exact: true })
          .click();
        await page.getByRole("heading", { level: 1, name: title }).waitFor();
        if (tab) await ui.tab(tab);
      },
      tab: (name) => page.getByRole("navigation", { name: "Sections" }).getByRole("link", { name }).click(),
      async signIn(email, password = PASSWORD) {
        await ui.fill({ Email: email, Password: password });
        await ui.press("Sign in");
      },

      /** Checks what is on screen as it is. SCREENSHOTS names a folder to keep a picture in. */
      async check(name) {
        await expect.poll(() => page.locator(".loading").count()).toBe(0);
        if (!(await page.evaluate("'axe' in window"))) await page.evaluate(axe);
        const { violations } = await page.evaluate(
          "axe.run({ preload: false, resultTypes: ['violations'] })",
        );
        const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
        expect(serious.map(({ id, nodes }) => `${name}: ${id} ${nodes[0].html}`)).toEqual([]);
        expect(await page.evaluate("document.documentElement.scrollWidth"), name).toBeLessThanOrEqual(
          page.viewportSize().width,
        );
        await ui.photograph(name);
      },
      async photograph(name) {
        if (!process.env.SCREENSHOTS) return;
        const fullPage = (await page.locator("dialog").count()) === 0 && !name.startsWith("reference");
        await page.screenshot({
          path: join(process.env.SCREENSHOTS, `${name}.png`),
          fullPage,
          caret: "initial",
        });
      },
      /** Checks it narrow in dark, and wide in light. */
      async inspect(name) {
        for (const [width, viewport, colorScheme] of [
          ["narrow", NARROW, "dark"],
          ["wide", WIDE, "light"],
        ]) {
          await page.setViewportSize(viewport);
          await page.emulateMedia({ colorScheme });
          await ui.check(`${name}-${width}`);
        }
      },
    };
    return ui;
  }

  /** A new organization's admin, signed in. */
  async function asAdmin(options) {
    const org = await gate.org({ password: PASSWORD, ...options });
    const ui = await open();
    await ui.signIn(org.email);
    await ui.sees("Your details");
    return { org, ui };
  }

  return { ...world, open, asAdmin };
}
