import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { NARROW, startBrowser, WIDE } from "./browser.ts";
import { crowd } from "./crowd.ts";

const world = await startBrowser();
const { org, event } = await crowd(world);
const { token } = await world.gate.signIn(org.email);

async function open(path, options) {
  const ui = await world.open(null, options);
  await ui.page.context().addCookies([{ name: "gatehouse_session", value: token, url: world.gate.url }]);
  await ui.page.goto(`${world.gate.url}/#${path}`);
  await ui.settled();
  return ui;
}

const paths =
  `/ /preferences /security /security?tab=sessions /api-keys /api-keys?tab=organization /organization /organization?tab=sign-in
  /members /members?tab=invitations /single-sign-on /single-sign-on?tab=domains /directory-sync /directory-sync?tab=groups /allowlist
  /allowlist?tab=enforcement /allowlist?tab=refused /plan /audit-log /channels /channels?tab=slack /rules /events /event?id=${event.id}
  /deliveries /audit-log?hide_events=true /nowhere`.split(/\s+/);

test.each([
  ["wide", WIDE, "light", "dark", 2.1],
  ["narrow", NARROW, "dark", "light", 2.5],
])(
  "%s, every page is accessible, about two screens tall at most, and free of API wording",
  { timeout: 180_000 },
  async (width, viewport, colorScheme, other, screens) => {
    const ui = await open("/plan", { viewport, colorScheme });
    for (const path of paths) {
      const name = `crowd-${
        path
          .replace(/\?id=.*/, "")
          .match(/[a-z]+/g)
          ?.join("-") ?? "profile"
      }-${width}`;
      await ui.page.goto(`${world.gate.url}/#${path}`);
      await ui.page.evaluate(() => new Promise(requestAnimationFrame));
      await ui.check(`${name}-${colorScheme}`);
      expect
        .soft(await ui.page.evaluate("document.documentElement.scrollHeight"), name)
        .toBeLessThanOrEqual(screens * viewport.height);
      expect
        .soft(await ui.page.locator("main").innerText(), name)
        .not.toMatch(/`|\bundefined\b|(?:GET|POST|PUT) \/|usr_|nch_/);
      if (!process.env.SCREENSHOTS) continue;
      await ui.page.emulateMedia({ colorScheme: other });
      await ui.check(`${name}-${other}`);
      await ui.page.emulateMedia({ colorScheme });
    }
  },
);

test("the next page starts at its first row, Back returns to the one before, and a reload keeps the place", async () => {
  const ui = await open("/members");
  await ui.sees("70 members");
  const first = await ui.rows();
  await ui.press("Next page");
  await ui.sees("Page 2 of 4");
  const second = await ui.rows();
  expect(second.filter((row) => first.includes(row))).toEqual([]);
  const { y } = await ui.page.locator("tbody tr").first().boundingBox();
  expect([y > 0, y < 300]).toEqual([true, true]);
  await ui.page.reload();
  expect(await ui.rows()).toEqual(second);
  await ui.page.goBack();
  await expect.poll(ui.rows).toEqual(first);
});

test("search and filters apply at once, live in the URL, and give totals", async () => {
  const ui = await open("/members");
  await ui.fill({ Search: "FINANCE" });
  await ui.sees("14 members found");
  await ui.fill({ Role: "Admin" });
  await ui.sees("4 members found");
  expect(ui.page.url()).toContain("#/members?q=FINANCE&role=admin");
  await ui.press("Clear filters");
  await ui.sees("70 members");
  expect(await ui.page.getByLabel("Search").inputValue()).toBe("");
  await ui.page.goBack();
  await ui.sees("4 members found");
  expect(await ui.page.getByLabel("Search").inputValue()).toBe("FINANCE");

  await ui.visit("IP allowlist");
  await ui.sees("2,000 ranges");
  await ui.fill({ Search: "vendor 1998" });
  await expect.poll(ui.rows).toEqual(["52.7.205.0/24"]);
  await ui.fill({ Search: "52.0.5.17" });
  await expect.poll(ui.rows).toEqual(["52.0.5.0/24"]);
});

test("an export takes the filters that are on screen, also one that was typed a moment ago", async () => {
  const ui = await open("/audit-log");
  await ui.fill({ "Hide published events": true, Action: "Rule created" });
  await ui.page.getByLabel("Search").pressSequentially("mistyped");
  const [download] = await Promise.all([
    ui.page.waitForEvent("download"),
    ui.page.getByRole("link", { name: "Export CSV" }).click(),
  ]);
  expect(
    readFileSync(await download.path(), "utf8")
      .trim()
      .split("\r\n"),
  ).toEqual([
    expect.stringContaining("summary"),
    expect.stringContaining("admin@example.com added the rule Mistyped"),
  ]);
});

test("the audit log leaves out published events, and narrows to a target", async () => {
  const ui = await open("/audit-log?q=pipeline.run.failed");
  expect((await ui.rows())[0]).toContain("published the event");
  await ui.fill({ "Hide published events": true });
  await expect.poll(ui.rows).toEqual([expect.stringContaining("added the rule Failed runs")]);
  await ui.fill({ Search: "added the rule Large" });
  await expect
    .poll(ui.rows)
    .toEqual([expect.stringMatching(/Channels: 1 .*Conditions: region is one of eu, uk/)]);
  await ui.fill({ Search: "Spare" });
  await expect.poll(async () => (await ui.rows())[0]).toContain("deleted the channel Spare");
  await ui.press("Everything about this target");
  await ui.fill({ Search: "" });
  await ui.sees("2 entries found");
  expect(ui.page.url()).toContain("target=nch_");
});

test("a failing channel, rules that cannot send and keys about to expire are flagged, and keys show their use", async () => {
  const ui = await open("/channels");
  const shown = async (notice) => {
    await ui.page.locator(".attention", { hasText: notice }).getByRole("link").click();
    await ui.sees("found");
    await ui.settled();
    return ui.page.locator("tbody tr").allInnerTexts();
  };
  expect(await shown("1 channel is failing")).toEqual([
    expect.stringMatching(/^Incidents.*Failing 169 of 169 failed.*403/s),
  ]);
  await ui.visit("Rules");
  expect(await shown("3 rules have")).toEqual([
    expect.stringMatching(/^Pages.*Its channels are failing/s),
    expect.stringMatching(/^Orphaned.*No channel/s),
    expect.stringMatching(/^Mistyped.*Unknown event/s),
  ]);
  await ui.visit("API keys", "All keys");
  await ui.sees("200 keys");
  expect(await shown("4 keys expire")).toEqual(Array(4).fill(expect.stringContaining("in 3 days")));
  await ui.page
    .getByRole("img", { name: /calls in 30 days/ })
    .first()
    .waitFor();
});

test("an event says which rules sent it, why another did not, and how each delivery went", async () => {
  const ui = await open("/events");
  await ui.sees("1 delivery failed");
  await ui.page.locator("tbody a").first().click();
  await ui.sees(
    "The rule wants region to be eu or uk, and it is us. The rule wants value to be at least 1000, and it is 168.",
  );
  expect(await ui.page.getByRole("list", { name: "Rules" }).innerText()).toMatch(
    /^Failed runs Passed on\s+Large runs in Europe Did not match/,
  );
  await ui.sees("3 rules are for other events");
  await ui.sees('"pipeline_id": "pl_0"');
  expect((await ui.rows()).sort()).toEqual(["Incidents", "Status page", "Warehouse"]);
  await ui.page.locator("tr", { hasText: "Incidents" }).getByText("403").waitFor();
});

test("a rule is built from fields, and tried on a past event before it is saved", async () => {
  const ui = await open("/rules");
  await ui.press("Add rule");
  await ui.fill({ Name: "Built", Event: "pipeline.*", Warehouse: true });
  await ui.press("Add a condition");
  await ui.press("Add a condition");
  await ui.fill({
    "Field 1": "region",
    "Comparison 1": "is one of",
    "Value 1": "eu, uk",
    "Comparison 2": "is at least",
    "Value 2": "100",
  });
  await ui.press("Try");
  await ui.sees("It would not be sent. The rule wants region to be eu or uk, and it is us.");
  await ui.fill({ "Value 1": "eu, us" });
  await ui.press("Try");
  await ui.sees("It would be sent to Warehouse.");
  await ui.inspect("add-rule");
  await ui.finish("Add rule");
  const [rule] = await org.ok("GET /api/notifications/rules?q=Built");
  expect(rule.filters).toEqual({ region: ["eu", "us"], threshold: 100 });

  const beyondTheForm = { owner: { team: "a" }, title: ["One, two"] };
  await org.ok(`PUT /api/notifications/rules/${rule.id}`, { filters: { ...beyondTheForm, region: "eu" } });
  await ui.page.reload();
  await ui.press("Edit Built");
  await ui.press("Remove condition 3");
  await ui.finish("Save");
  expect((await org.ok(`GET /api/notifications/rules/${rule.id}`)).filters).toEqual(beyondTheForm);
});
