import { globSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Validator } from "@seriousme/openapi-schema-validator";
import { expect, inject, test, vi } from "vitest";
import { buildConsole } from "../../src/cli/build.ts";
import { loadProject } from "../../src/cli/project.ts";
import { shadeOn, textOn } from "../../src/runtime/color.ts";
import { operations } from "../support/contract.ts";
import { startGate } from "../support/gate.ts";

const folder = mkdtempSync(join(dirname(inject("probed")), "brand-"));
writeFileSync(join(folder, "Mark.PNG"), "a picture");

function configured(settings) {
  writeFileSync(join(folder, "gatehouse.config.json"), JSON.stringify(settings));
  return loadProject(folder);
}

const brand = {
  logo: "./Mark.PNG",
  color: "#FD0",
  product_url: "https://app.example.com",
  support_url: "mailto:help@example.com",
  terms_url: "https://example.com/terms?a=1&b=2",
};
// It names no events, key header or key prefix, so the defaults of those must not show through.
const project = configured({
  product_name: "Reportly <$&>",
  scopes: { "reports:read": "Read reports" },
  roles: { analyst: { description: "Reads reports", scopes: ["profile:write", "reports:read"] } },
  plans: { business: { features: ["sso"], limits: { max_reports: 10 } } },
  brand,
});
const { catalog } = project;
const assets = await buildConsole(join(folder, "console"), project);
const gate = await startGate({
  assets,
  isolates: ["api", "consumer"],
  catalogs: { api: catalog, consumer: catalog },
  vars: { CORS_ORIGINS: "https://app.example.com" },
});
const org = await gate.org({ plan: "business" });
const mail = await vi.waitUntil(async () => (await gate.mail(org.email))[0], { timeout: 15_000 });
const served = (path, init) => fetch(new URL(path, gate.url), init);
const documentFor = async (caller) => JSON.parse((await caller.get("/openapi.json")).text);

const SAMPLE =
  /pipeline|connections:|connection\.failed|dlq\.|lineage|planasonix|plnx|viewer|enterprise|warehouse/;
const leaksIn = (text, words = `${SAMPLE.source}|gatehouse`) =>
  text.match(new RegExp(`.{0,40}(?:${words}).{0,40}`, "gi")) ?? [];

test("nothing that a customer is served names the default catalog", async () => {
  const reads = operations.filter(
    ({ method, params, access }) => method === "GET" && !params && !["operator", "service"].includes(access),
  );
  const answers = await Promise.all([
    org.get("/openapi.json"),
    ...reads.map(({ path }) => org.get(path)),
    org.post("/api/events", { event: "no good", title: "A" }),
    org.post("/api/events", { event: "security.x", title: "A" }),
    org.post("/api/notifications/rules", { name: "A", event: "no good", channel_ids: [] }),
    org.post("/api/invitations", { email: "a@example.com", roles: ["none"] }),
    org.post("/api/user/api-keys", { name: "A", scopes: ["none"] }),
    org.post("/api/user/mfa/enable", {}),
    org.post("/api/notifications/channels", {
      type: "webhook",
      name: "A",
      config: { url: "https://example.com", headers: { "webhook-id": "1" } },
    }),
  ]);
  const pages = await Promise.all(
    ["/", "/docs", "/icon.svg"].map(async (path) => (await served(path)).text()),
  );
  const texts = [...answers.map(({ text }) => text), ...pages, mail.subject, mail.text, mail.html];
  expect(leaksIn(texts.join("\n").replaceAll('"source":"gatehouse"', ""))).toEqual([]);

  const code = globSync(join(assets, "assets/*.{js,css}")).map((file) => readFileSync(file, "utf8"));
  expect(code).toHaveLength(3);
  expect(leaksIn(code.join("\n"), `${SAMPLE.source}|(?<!x-)gatehouse(?!Error)`)).toEqual([]);
  expect(org.token).toMatch(/^reportly_live_/);
});

test("the default key header still works, and a preflight names it only when asked", async () => {
  expect(
    (await gate.anyone.get("/api/tier", { headers: { "x-planasonix-api-key": org.token } })).status,
  ).toBe(200);
  async function allowed(asked) {
    const headers = { origin: "https://app.example.com", "access-control-request-headers": asked };
    const answer = await gate.anyone.call("OPTIONS", "/api/tier", undefined, { headers });
    return answer.headers.get("access-control-allow-headers");
  }
  expect(leaksIn(await allowed("authorization"))).toEqual([]);
  expect(await allowed("x-planasonix-api-key")).toContain("X-Planasonix-Api-Key");
});

test("customers get their part of the document, and the adopter all of it", async () => {
  const routesIn = ({ paths }) =>
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
    );
  const routesOf = (some) => some.map(({ route }) => route).sort();
  const [part, whole] = [await documentFor(gate.anyone), await documentFor(gate.service)];
  expect(routesIn(part).sort()).toEqual(
    routesOf(operations.filter(({ access }) => access !== "operator" && access !== "service")),
  );
  expect(leaksIn(JSON.stringify(part), "/operator|service.token|OPERATOR_TOKEN")).toEqual([]);
  expect(routesIn(whole).sort()).toEqual(routesOf(operations));
  expect(leaksIn(JSON.stringify(whole), SAMPLE.source)).toEqual([]);
  expect(await documentFor(gate.operator)).toEqual(whole);
  expect(await documentFor(org)).toEqual(part);
  expect(await new Validator().validate(part)).toEqual({ valid: true });

  const { example } = whole.paths["/api/organizations"].post.requestBody.content["application/json"];
  await gate.service.ok("POST /api/organizations", example);
});

test("pages and mail carry the brand", async () => {
  for (const path of ["/", "/docs"]) {
    const html = await (await served(path)).text();
    expect(html).toContain(" · Reportly &#60;$&#38;&#62;</title>");
    expect(html).toContain('rel="icon" href="/assets/logo.png"');
  }
  expect(await (await served("/assets/logo.png")).text()).toBe("a picture");
  expect(await (await served("/assets/styles.css")).text()).toMatch(
    /--accent-fill:light-dark\(#\w+,#ffdd00\)/,
  );
  expect(mail.html).toContain(`<img src="${gate.url}/assets/logo.png"`);
  expect(mail.html).toContain("background:#ffdd00;color:#000000");
  expect(mail.html).toContain("terms?a=1&amp;b=2");
  for (const link of [brand.product_url, brand.support_url, brand.terms_url])
    expect(mail.text).toContain(link);
});

test("a logo elsewhere is the only other origin that pages may load from", async () => {
  const elsewhere = configured({ brand: { logo: "https://CDN.example.com/a b.png" } });
  const built = await buildConsole(join(folder, "elsewhere"), elsewhere);
  expect(readFileSync(join(built, "_headers"), "utf8")).toContain("img-src 'self' https://cdn.example.com;");
  expect((await served("/")).headers.get("content-security-policy")).toContain("img-src 'self';");
});

test.each([
  ["#777777", "#ffffff", "#757575", "#000000"],
  ["#767676", "#ffffff", "#767676", "#ffffff"],
  ["#000000", "#000000", "#757575", "#ffffff"],
])("%s on %s is read as %s, and takes %s text", (color, background, shade, text) => {
  expect([shadeOn(color, [background]), textOn(color)]).toEqual([shade, text]);
});

test.each([
  [{ logo: "missing.png" }, "there is no such file"],
  [{ logo: "gatehouse.config.json" }, "brand.logo"],
  [{ logo: "http://example.com/a.png" }, "brand.logo"],
  [{ logo: "https://a;script-src.example.com/a.png" }, "brand.logo"],
  [{ color: "red;}" }, "brand.color"],
  [{ support_url: "javascript:alert(1)" }, "brand.support_url"],
])("the brand %j is refused", (wrong, message) => {
  expect(() => configured({ brand: wrong })).toThrow(message);
});
