import { afterAll, expect, test } from "vitest";
import { postResponse } from "../support/saml-provider.ts";
import { PERSON, startSimpleSamlPhp } from "../support/simplesamlphp.ts";
import { startBrowser } from "./browser.ts";

const idp = await startSimpleSamlPhp();
afterAll(idp.close);
const { gate, open, asAdmin } = await startBrowser({ origins: [idp.url] });

async function atProvider({ page }) {
  await page.locator("#username").fill(PERSON.username);
  await page.locator("#password").fill(PERSON.password);
  await page.locator("#password").press("Enter");
}

async function connected(signs) {
  const org = await gate.org();
  const connection = await org.ok("PUT /api/settings/sso", { metadata_url: idp.metadataUrl });
  await idp.trusts(connection.client_id, signs);
  idp.knows({ mail: org.email });
  return { org, connection };
}

test("an admin uploads the metadata, mends what the test shows, and a colleague joins", async () => {
  const { org, ui } = await asAdmin();
  await ui.visit("Single sign-on");
  await ui.press("Connect the identity provider");
  await ui.fill({ Protocol: "SAML", "Domains that may join": "example.org", Viewer: true });
  await idp.trusts(await ui.page.locator("dialog code").first().textContent(), {
    response: true,
    assertion: true,
  });
  const buffer = Buffer.from(await (await fetch(idp.metadataUrl)).arrayBuffer());
  await ui.page
    .getByLabel("Or a metadata file")
    .setInputFiles({ name: "idp.xml", mimeType: "text/xml", buffer });
  await ui.inspect("saml-connection");
  await ui.finish("Save");

  idp.knows({ work: "colleague@example.org", displayName: "<b>Colleague</b>" });
  await ui.press("Run a test");
  await atProvider(ui);
  await ui.sees("The provider sent no email address");
  await ui.sees("colleague@example.org");
  await ui.inspect("saml");
  await ui.press("Edit the identity provider");
  await ui.fill({ "Email attribute": "work" });
  await ui.finish("Save");
  await ui.sees("There has been no test");
  await ui.press("Run a test");
  await ui.sees("would become a new member");

  const visitor = await open();
  await visitor.press("Use single sign-on");
  await visitor.fill({ "Work email or organization": org.slug });
  await visitor.press("Continue");
  await atProvider(visitor);
  await visitor.sees("Your details");
  expect(await org.ok("GET /api/members")).toContainEqual(
    expect.objectContaining({ email: "colleague@example.org", display_name: "<b>Colleague</b>" }),
  );
});

test.each([
  ["the response", { response: true, assertion: false }, 1],
  ["the assertion", { response: false, assertion: true }, 1],
  ["both", { response: true, assertion: true }, 2],
])(
  "with %s signed a member signs in, and that response is good for nothing else",
  async (_, signs, signatures) => {
    const { org, connection } = await connected(signs);
    const ui = await open(connection.sign_in_url);
    const posting = ui.page.waitForRequest(connection.redirect_uri);
    await atProvider(ui);
    await ui.sees("Your details");

    const form = (await posting).postDataJSON();
    const xml = atob(form.SAMLResponse);
    expect(xml.match(/<ds:SignatureValue>/g)).toHaveLength(signatures);
    const other = await connected(signs);
    async function refusal({ org: { slug }, connection: { redirect_uri } }, text) {
      const started = await gate.anyone.post("/api/auth/sso/start", { organization: slug });
      const cookie = started.headers.get("set-cookie").split(";")[0];
      return (await postResponse(gate.anyone, redirect_uri, { ...form, SAMLResponse: btoa(text) }, cookie))
        .reason;
    }
    expect([
      await refusal({ org, connection }, xml),
      await refusal({ org, connection }, xml.replace(org.email, "other@example.com")),
      await refusal(other, xml),
    ]).toEqual(["response_replayed", "response_changed", "wrong_audience"]);
  },
);

test("a sign-in that begins at the provider goes round once more, and ends signed in", async () => {
  const { connection } = await connected({ response: false, assertion: true });
  const ui = await open(
    `${idp.url}/saml2/idp/SSOService.php?spentityid=${encodeURIComponent(connection.client_id)}`,
  );
  let posts = 0;
  ui.page.on("request", (request) => request.url() === connection.redirect_uri && posts++);
  await atProvider(ui);
  await ui.sees("Your details");
  expect(posts).toBe(2);
});

test("a response that the provider leaves unsigned is refused in words that name the mend", async () => {
  const { connection } = await connected({ response: false, assertion: false });
  const ui = await open(connection.sign_in_url);
  await atProvider(ui);
  await ui.sees("The provider signed nothing");
});
