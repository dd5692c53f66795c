import { afterAll, describe, expect, test } from "vitest";
import { AWAY, DAY, HOME, HOUR, MINUTE, tally, times } from "../support/gate.ts";
import { CLIENT } from "../support/identity-provider.ts";
import {
  metadataOf,
  newCertificate,
  postResponse,
  requestIn,
  responseTo,
  startMetadataServer,
  vendors,
} from "../support/saml-provider.ts";
import { startWorld } from "../support/world.ts";

const { gate, provider } = await startWorld();
const site = await startMetadataServer();
afterAll(site.close);

const SSO = "/api/settings/sso";
const issuer = "urn:example:provider";
const [certificate, next] = [newCertificate(), newCertificate()];
const metadata_xml = metadataOf(issuer, [certificate]);
const joining = { domains: ["example.org"], default_roles: ["viewer"] };

async function connected(settings = { metadata_xml }) {
  const org = await gate.org();
  const connection = await org.ok(`PUT ${SSO}`, { ...joining, ...settings });
  /** Starts a request, and returns how to answer it. By default the answer is sound, and about the admin. */
  async function ask(starting = gate.anyone.post("/api/auth/sso/start", { organization: org.slug })) {
    const started = await starting;
    const request = requestIn(started.data.url);
    const cookie = started.headers.get("set-cookie").split(";")[0];
    const form = (response) => ({
      SAMLResponse: responseTo({ issuer, certificate, nameId: org.email, ...request, ...response }),
      RelayState: request.relayState,
    });
    const post = (sent, caller = gate.anyone) => postResponse(caller, connection.redirect_uri, sent, cookie);
    return { request, cookie, form, post, answer: (response, caller) => post(form(response), caller) };
  }
  return { org, connection, ask, signIn: async (response, caller) => (await ask()).answer(response, caller) };
}

const profileOf = ({ token }) => gate.as(token).ok("GET /api/user/profile");
const shared = await connected();

test.each(Object.keys(vendors))("a person joins and returns through %s", async (name) => {
  const email = `${name.replace(" ", "").toLowerCase()}@example.org`;
  const person = { id: crypto.randomUUID(), email, given: "<Given> &", family: "Fämily" };
  const joined = await profileOf(await shared.signIn({ nameId: undefined, ...vendors[name](person) }));
  expect(joined).toMatchObject({ email, display_name: "<Given> & Fämily", roles: ["viewer"] });
  // The first two have a subject that outlasts an email.
  const later = /Entra|Okta/.test(name) ? { ...person, email: "renamed@example.org" } : person;
  expect((await profileOf(await shared.signIn({ nameId: undefined, ...vendors[name](later) }))).id).toBe(
    joined.id,
  );
});

const assertionIn = (xml) => /<Assertion .*<\/Assertion>/s.exec(xml)[0];
const forged = (xml) =>
  assertionIn(xml)
    .replace(/<Signature.*<\/Signature>/s, "")
    .replace(shared.org.email, "forged@example.org");
const renaming = (xml) => xml.replace(shared.org.email, "forged@example.org");

test.each([
  ["changed within a signed assertion", "response_changed", { tamper: renaming }],
  ["changed within a signed response", "response_changed", { sign: ["Response"], tamper: renaming }],
  [
    "changed outside the assertion, with both signed",
    "response_changed",
    { sign: ["Assertion", "Response"], tamper: (xml) => xml.replace('Version="2.0"', 'Version="2.1"') },
  ],
  ["not signed", "response_unsigned", { sign: [] }],
  ["signed with another certificate", "unknown_certificate", { certificate: next }],
  [
    "signed with another key, under our certificate",
    "unknown_certificate",
    { certificate: { ...certificate, key: next.key } },
  ],
  [
    "signed with another key that it does not name",
    "unknown_certificate",
    { certificate: next, namesCertificate: false },
  ],
  ["signed with SHA-1", "weak_signature", { hash: "sha1" }],
  [
    "given a second assertion",
    "response_invalid",
    { tamper: (xml) => xml.replace("<Assertion ", () => `${forged(xml)}<Assertion `) },
  ],
  [
    "given a forged assertion, with the signed one put aside",
    "response_changed",
    {
      tamper: (xml) =>
        xml.replace(
          assertionIn(xml),
          (signed) => `<samlp:Extensions>${signed}</samlp:Extensions>${forged(xml)}`,
        ),
    },
  ],
  ["expired", "response_expired", { minutes: [10, -3] }],
  ["ahead of its time", "response_expired", { minutes: [-3, 10] }],
  ["without an end", "response_invalid", { edit: (xml) => xml.replace(/NotOnOrAfter="[^"]+"/g, "") }],
  ["from another issuer", "wrong_issuer", { issuer: "urn:example:other" }],
  ["for another audience", "wrong_audience", { audience: "https://other.example.com" }],
  [
    "for another recipient",
    "wrong_recipient",
    { recipient: "https://other.example.com/acs", destination: shared.connection.redirect_uri },
  ],
  ["for another destination", "wrong_recipient", { destination: "https://other.example.com/acs" }],
  ["not for a bearer", "response_invalid", { edit: (xml) => xml.replace("cm:bearer", "cm:holder-of-key") }],
  ["a failure beside a signed assertion", "provider_refused", { status: "Responder" }],
  ["given a DOCTYPE", "response_invalid", { tamper: (xml) => `<!DOCTYPE r [<!ENTITY e "e">]>${xml}` }],
  [
    "encrypted",
    "response_encrypted",
    { tamper: (xml) => xml.replace(assertionIn(xml), "<EncryptedAssertion/>") },
  ],
  ["cut off", "response_invalid", { tamper: (xml) => xml.slice(0, 900) }],
  ["empty", "response_invalid", { tamper: () => "" }],
  ["over 64 KB", "response_too_large", { attributes: { filler: "x".repeat(66_000) } }],
  ["a megabyte", "response_too_large", { tamper: (xml) => xml.padEnd(1_000_000) }],
  [
    "made of thousands of elements",
    "response_too_large",
    { tamper: (xml) => xml.replace("<Assertion ", `${"<a/>".repeat(3000)}<Assertion `) },
  ],
  [
    "crowded with namespaces",
    "response_too_large",
    {
      tamper: (xml) =>
        xml.replace(
          "<Subject>",
          `<Subject ${Array.from({ length: 40 }, (_, index) => `xmlns:a${index}="u"`).join(" ")}>`,
        ),
    },
  ],
  [
    "nested deep",
    "response_too_large",
    { tamper: (xml) => xml.replace("<Subject>", `${"<a>".repeat(40)}${"</a>".repeat(40)}<Subject>`) },
  ],
  ["signed with ECDSA", "weak_signature", { tamper: (xml) => xml.replace("rsa-sha256", "ecdsa-sha256") }],
  ["an answer to no request", "response_invalid", { requestId: undefined }],
  ["an answer to another request", "sign_in_expired", { requestId: "_another" }],
  [
    "unsolicited, with a request's id put around it",
    "response_invalid",
    {
      requestId: undefined,
      tamper: (xml) => xml.replace("Destination=", 'InResponseTo="_ours" Destination='),
    },
  ],
  ["without an email", "email_missing", { nameId: "someone" }],
  ["about a stranger", "not_invited", { nameId: "stranger@example.net" }],
  [
    "split by a comment",
    "not_invited",
    {
      nameId: `${shared.org.email}.example.net`,
      tamper: (xml) => xml.replace(".example.net", "<!---->.example.net"),
    },
  ],
])("a response that is %s is refused as %s", async (_, reason, response) => {
  expect(await shared.signIn(response)).toMatchObject({ reason, token: undefined });
});

describe("a sound response", () => {
  test("passes with a clock that is a minute off, and without naming its certificate", async () => {
    for (const response of [{ minutes: [-1, 5] }, { minutes: [5, -1] }, { namesCertificate: false }])
      expect((await profileOf(await shared.signIn(response))).id).toBe(shared.org.userId);
  });

  test("is taken once, however many copies arrive together", async () => {
    const { form, post, cookie } = await shared.ask();
    const sent = form();
    const answers = await times(4, (index) =>
      post(sent, gate.anyone.with({ isolate: index % 2 ? "api" : "second" })),
    );
    expect(answers.map(({ reason }) => reason).sort()).toEqual([
      "response_replayed",
      "response_replayed",
      "response_replayed",
      undefined,
    ]);
    const { callback } = answers.find(({ token }) => token);
    expect(tally([await gate.anyone.get(callback, { headers: { cookie } })])).toEqual({ 401: 1 });
  });

  test("opens only in the browser that both asked for it and posted it", async () => {
    const [asker, other] = [await shared.ask(), await shared.ask()];
    expect(await other.post(asker.form())).toMatchObject({ reason: "sign_in_expired", token: undefined });
    const guess = await gate.anyone.get("/api/auth/sso/callback?code=", {
      headers: { cookie: asker.cookie },
    });
    expect(guess.error.details[0].reason).toBe("sign_in_expired");
  });

  test("is refused by another organization, even one with the same provider", async () => {
    const [ours, theirs] = [await shared.ask(), await (await connected()).ask()];
    const sent = ours.form({ requestId: theirs.request.requestId, nameId: "both@example.org" });
    expect(await theirs.post(sent)).toMatchObject({ reason: "wrong_audience", token: undefined });
  });

  test("from the provider's tile signs nobody in, and starts a request", async () => {
    const { form, post } = await shared.ask();
    const answer = await post({
      ...form({ requestId: undefined }),
      RelayState: "https://elsewhere.example.com",
    });
    expect([answer.token, requestIn(answer.location).audience]).toEqual([
      undefined,
      shared.connection.client_id,
    ]);
  });

  test("that names its request only in the assertion, and brings no RelayState back, is no tile's", async () => {
    const { form, post } = await shared.ask();
    const { SAMLResponse } = form({ edit: (xml) => xml.replace(/InResponseTo="[^"]+"/, "") });
    expect((await post({ SAMLResponse })).token).toBeDefined();
  });

  test("can be told to go by its NameID, whatever its attributes say", async () => {
    const { org, signIn } = await connected({ metadata_xml, email_attribute: "NameID" });
    const answer = await signIn({ nameId: "intern@example.org", attributes: { mail: org.email } });
    expect((await profileOf(answer)).email).toBe("intern@example.org");
  });

  test("meets the allowlist and the member's MFA, and is audited", async () => {
    const { org, signIn } = await connected();
    await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
    await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
    expect((await signIn({}, gate.anyone.with({ ip: AWAY }))).code).toBe("ip_not_allowed");
    const { codes } = await gate.enrol(gate.as((await signIn()).token));
    const { token, location } = await signIn();
    expect(token).toBeUndefined();
    await gate.anyone.ok("POST /api/auth/sso/code", { ticket: location.split("ticket=")[1], code: codes[0] });
    expect((await org.ok("GET /api/audit-logs")).map(({ action }) => action)).toEqual(
      expect.arrayContaining(["sso.linked", "sso.confirmed", "auth.signed_in"]),
    );
  });

  test("confirms a sensitive change if the provider asked again, and by mail if it did not", async () => {
    const session = gate.as((await shared.signIn()).token);
    const reauth = () => shared.ask(session.post("/api/auth/sso/reauth"));
    const { request, answer } = await reauth();
    expect(request.xml).toContain('ForceAuthn="true"');
    expect((await answer()).location).toContain("reauth=gate_reauth_");
    expect((await (await reauth()).answer({ signedInAt: "2026-01-01T00:00:00Z" })).location).toContain(
      "confirm=mailed",
    );
    expect((await (await reauth()).answer({ nameId: "other@example.org" })).reason).toBe("wrong_person");
  });

  test("with a transient NameID goes by its email, which may be in an attribute of the admin's choice", async () => {
    const { signIn } = await connected({ metadata_xml, email_attribute: "workMail" });
    const attributes = { mail: "private@example.net", workMail: "Work@Example.org" };
    const visit = async () =>
      profileOf(await signIn({ nameId: crypto.randomUUID(), format: "transient", attributes }));
    const first = await visit();
    expect([first.email, (await visit()).id]).toEqual(["work@example.org", first.id]);
  });
});

test("a test sign-in shows what arrived and what is wrong, and links nobody", async () => {
  const { org, ask } = await connected();
  async function trial(response) {
    await (await ask(org.post(`${SSO}/test`))).answer(response);
    return org.ok(`GET ${SSO}/test`);
  }
  expect(await trial({ audience: "urn:mistyped" })).toMatchObject({
    reason: "wrong_audience",
    claims: { Audience: "urn:mistyped" },
  });
  expect((await trial({ audience: "a stranger's words", requestId: "_another" })).claims).toEqual({});
  expect(await trial({ attributes: { team: ["a", "b"] } })).toMatchObject({
    outcome: "links",
    claims: { NameID: org.email, team: "a, b" },
  });
  expect((await org.ok(`GET /api/members/${org.userId}`)).sso_linked).toBe(false);
});

describe("metadata", () => {
  test("of ours names the ACS, before there is a connection", async () => {
    const { id } = await gate.org();
    const { text } = await gate.anyone.get(`/saml/${id}/metadata`);
    expect(text).toContain(`entityID="${gate.url}/saml/${id}/metadata"`);
    expect(text).toContain(`Location="${gate.url}/saml/${id}/acs"`);
    expect((await gate.anyone.get("/saml/%22%3E/metadata")).status).toBe(404);
  });

  test.each([
    ["a web page", "<html><body>Sign in</body></html>", "not SAML metadata"],
    ["a certificate alone", certificate.pem, "not SAML metadata"],
    ["cut off", metadata_xml.slice(0, -30), "not SAML metadata"],
    ["given a DOCTYPE", metadata_xml.replace("<Entity", "<!DOCTYPE a><Entity"), "not SAML metadata"],
    ["an application's", metadata_xml.replaceAll("IDPSSO", "SPSSO"), "not an application's"],
    [
      "a federation's",
      `<EntitiesDescriptor>${metadata_xml.split("?>")[1].repeat(2)}</EntitiesDescriptor>`,
      "several providers",
    ],
    ["only for encryption", metadata_xml.replace("signing", "encryption"), "no signing certificate"],
    ["damaged", metadataOf(issuer, [{ base64: certificate.base64.slice(64) }]), "damaged"],
    ["of a short key", metadataOf(issuer, [newCertificate({ key: "rsa:1024" })]), "2048 bits"],
    ["of another kind of key", metadataOf(issuer, [newCertificate({ key: "ed25519" })]), "2048 bits"],
    ["only for POST", metadata_xml.replace("HTTP-Redirect", "SOAP"), "HTTP-Redirect"],
    ["a script", metadataOf(issuer, [certificate], "javascript:alert(1)"), "https://"],
    ["huge", metadata_xml.padEnd(600_000), "512 KB"],
  ])("that is %s is refused, as a file and from a URL", async (_, text, words) => {
    site.pages["/bad"] = text;
    for (const body of [{ metadata_xml: text }, { metadata_url: `${site.url}/bad` }]) {
      const { error } = await shared.org.put(SSO, body);
      expect(error.details).toEqual([
        { field: Object.keys(body)[0], message: expect.stringContaining(words) },
      ]);
    }
  });

  test("is followed through a redirect and read in UTF-16, and a URL that fails says how", async () => {
    Object.assign(site.pages, {
      "/moved": [302, { location: "/wide" }],
      "/wide": Buffer.from(metadata_xml, "utf16le"),
      "/loop": [302, { location: "/loop" }],
      "/ftp": [302, { location: "ftp://localhost/" }],
    });
    const { org, connection } = await connected({ metadata_url: `${site.url}/moved` });
    expect(connection.issuer).toBe(issuer);
    for (const [path, words] of Object.entries({
      "/gone": "404",
      "/loop": "too often",
      "/ftp": "redirects. Use",
    }))
      expect((await org.put(SSO, { metadata_url: site.url + path })).error.message).toContain(words);
  });
});

describe("a connection", () => {
  test("survives read, edit and write, and refuses what its protocol has no use for", async () => {
    const { org, signIn } = await connected();
    await signIn();
    const read = await org.ok(`GET ${SSO}`);
    expect(await org.ok(`PUT ${SSO}`, { ...read, domains: [] })).toMatchObject({
      ...read,
      domains: [],
      updated_at: expect.any(String),
    });
    for (const body of [
      { issuer: "urn:other" },
      { client_id: "x" },
      { trust_email: false },
      { client_secret: "secret", protocol: "saml" },
      { metadata_xml, metadata_url: site.url },
      { metadata_xml, protocol: "oidc" },
    ])
      expect((await org.put(SSO, body)).error.details[0].field).toBe(Object.keys(body)[0]);
  });

  test("keeps its members through a new certificate, and unlinks them for another provider or protocol", async () => {
    const { org, signIn, ask } = await connected();
    const session = gate.as((await signIn()).token);
    const load = async (entityId, certificates) =>
      (await org.ok(`PUT ${SSO}`, { metadata_xml: metadataOf(entityId, certificates) })).proven;
    expect(await load(issuer, [certificate, next])).toBe(true);
    expect((await signIn({ certificate: next })).token).toBeDefined();
    expect(await load(issuer, [certificate])).toBe(true);
    expect(await load(issuer, [next])).toBe(false);
    expect([
      (await signIn()).reason,
      (await session.put("/api/user/profile", { locale: "de" })).status,
    ]).toEqual(["unknown_certificate", 200]);
    await load("urn:example:other", [next]);
    expect((await session.put("/api/user/profile", { locale: "fr" })).status).toBe(401);

    const underWay = await ask();
    expect(await org.ok(`PUT ${SSO}`, { issuer: provider.issuer, ...CLIENT })).toMatchObject({
      protocol: "oidc",
      trust_email: false,
      metadata: null,
    });
    expect((await underWay.answer()).reason).toBe("connection_changed");
  });

  test("can take new certificates but no other provider once the plan has lost sso", async () => {
    const { org } = await connected({ metadata_xml });
    await gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, { plan: "free" });
    await org.ok(`PUT ${SSO}`, { metadata_xml: metadataOf(issuer, [next]) });
    for (const body of [
      { metadata_xml: metadataOf("urn:other", [next]) },
      { issuer: provider.issuer, ...CLIENT },
    ])
      expect((await org.put(SSO, body)).code).toBe("feature_not_in_plan");
  });
});

describe("as time passes", () => {
  async function upkeepAfter(milliseconds) {
    await gate.advance(milliseconds);
    while ((await gate.sql("select 1 from sso_connections where check_at <= ?", gate.now())).length)
      await gate.cron();
  }

  test("a provider's new certificate is fetched when it is first used, though not at every try", async () => {
    site.pages["/sudden"] = metadata_xml;
    const { org, signIn } = await connected({ metadata_url: `${site.url}/sudden` });
    site.pages["/sudden"] = metadataOf(issuer, [next]);
    expect((await signIn({ certificate: next })).reason).toBe("unknown_certificate");
    await upkeepAfter(5 * MINUTE);
    await times(5, () => signIn({ certificate: next }));
    expect(await org.ok("GET /api/audit-logs?action=sso.metadata_refreshed")).toHaveLength(1);
    expect((await signIn({ certificate: next })).token).toBeDefined();
  });

  test("metadata is read daily, and what was read stays in use while that fails", async () => {
    site.pages["/daily"] = metadata_xml;
    const { org, signIn } = await connected({ metadata_url: `${site.url}/daily` });
    async function shown(page, wait) {
      site.pages["/daily"] = page;
      await upkeepAfter(wait);
      const { certificates, error } = (await org.ok(`GET ${SSO}`)).metadata;
      return [certificates.map(({ fingerprint }) => fingerprint), error];
    }
    expect(await shown([503], DAY)).toEqual([[certificate.fingerprint], expect.stringContaining("503")]);
    expect(await shown(metadataOf("urn:other", [next]), HOUR)).toEqual([
      [certificate.fingerprint],
      expect.stringContaining("another entity ID"),
    ]);
    expect((await signIn()).token).toBeDefined();
    expect(await shown(metadataOf(issuer, [next]), HOUR)).toEqual([[next.fingerprint], null]);
    expect(await org.ok("GET /api/audit-logs?action=sso.metadata_refreshed")).toMatchObject([
      { changes: { certificates: { after: [next.fingerprint] } } },
    ]);
  });

  test("admins are warned 30, 7 and 1 days before the last certificate ends, and not of a planned rollover", async () => {
    const ending = newCertificate({ days: 40 });
    const { org } = await connected({ metadata_xml: metadataOf(issuer, [ending]) });
    const planned = await connected({ metadata_xml: metadataOf(issuer, [ending, next]) });
    const warnings = async (of) => (await of.ok("GET /api/audit-logs?action=sso.expiry_announced")).length;
    const counts = [];
    for (const days of [5, 5, 1, 22, 5, 3]) {
      await upkeepAfter(days * DAY);
      counts.push(await warnings(org));
      await org.ok(`PUT ${SSO}`, { metadata_xml: metadataOf(issuer, [ending]) });
    }
    expect([counts, await warnings(planned.org)]).toEqual([[0, 1, 1, 2, 3, 3], 0]);
    await expect
      .poll(async () => (await gate.mail(org.email)).slice(1).map(({ subject }) => subject))
      .toEqual(Array(3).fill("The single sign-on certificate of Acme needs renewing"));
    expect((await org.ok(`GET ${SSO}`)).metadata.warning).toContain("ended on");
    expect((await org.ok(`PUT ${SSO}`, { metadata_xml })).metadata.warning).toBeNull();
  });
});

test("the libraries print nothing of what a provider sent", () => {
  expect(gate.logs.filter((line) => !line.startsWith("{"))).toEqual([]);
});
