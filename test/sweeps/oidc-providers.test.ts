import { afterAll, describe, expect, test } from "vitest";
import { startGate } from "../support/gate.ts";
import { HABITUAL_CLIENT, habits, startHabitualProviders } from "../support/provider-habits.ts";
import { directoryOf } from "../support/scim.ts";

const gate = await startGate();
const providers = await startHabitualProviders(gate);
afterAll(providers.close);
const SSO = "/api/settings/sso";

async function connected(name, settings = {}) {
  const org = await gate.org();
  const listed = { domains: ["example.com"], default_roles: ["viewer"], trust_email: name !== "Google" };
  const connection = await org.ok(`PUT ${SSO}`, {
    issuer: habits[name].issuer,
    ...HABITUAL_CLIENT,
    ...listed,
    ...settings,
  });
  const start = () => gate.anyone.post("/api/auth/sso/start", { organization: org.slug });
  return {
    org,
    connection,
    signIn: async (person, headers) =>
      providers.roundTrip(await start(), { email: org.email, ...person }, headers),
    async tryOut(person) {
      const answer = await providers.roundTrip(await org.post(`${SSO}/test`), {
        email: org.email,
        ...person,
      });
      expect([answer.location, answer.session]).toEqual([`${gate.url}/#/single-sign-on`, undefined]);
      return org.ok(`GET ${SSO}/test`);
    },
  };
}

test.for(Object.keys(habits))("%s links a member, and lets a colleague join", async (name) => {
  const { org, signIn } = await connected(name);
  expect((await (await signIn()).session.ok("GET /api/user/profile")).id).toBe(org.userId);
  const { session } = await signIn({ email: "colleague@example.com" });
  expect(await session.ok("GET /api/user/profile")).toMatchObject({
    email: "colleague@example.com",
    display_name: "Given Family",
    roles: ["viewer"],
  });
  // The way that worked is remembered.
  expect(providers.refusals.filter((refuser) => refuser === name)).toHaveLength(habits[name].takes ? 1 : 0);
});

describe("an email that the provider does not call verified", () => {
  test("links only with trust_email, and only at a listed domain, invited or not", async () => {
    const { org, signIn } = await connected("OneLogin", { trust_email: false });
    expect(await signIn()).toMatchObject({ code: "not_a_member", reason: "email_unverified" });
    await org.ok(`PUT ${SSO}`, { trust_email: true });
    await org.ok("POST /api/invitations", { email: "guest@example.net", roles: ["admin"] });
    expect((await signIn({ email: "guest@example.net" })).reason).toBe("email_unverified");
    expect((await signIn()).session).toBeDefined();
  });

  test("counts as verified by Entra's xms_edov, but not by another provider's, nor for a sign-in name", async () => {
    const claims = { email: "a@example.com", xms_edov: true };
    const [entra, other] = [
      await connected("Entra", { trust_email: false }),
      await connected("OneLogin", { trust_email: false }),
    ];
    expect((await entra.signIn({ claims: { xms_edov: true } })).reason).toBe("email_unverified");
    expect((await entra.signIn({ claims })).session).toBeDefined();
    expect((await other.signIn({ email: claims.email, claims })).reason).toBe("email_unverified");
  });

  test("is not vouched for by userinfo about no email, or by a username that people choose", async () => {
    const { org, signIn } = await connected("AD FS", { trust_email: false });
    expect((await signIn({ claims: { email: org.email }, userinfo: { email_verified: true } })).reason).toBe(
      "email_unverified",
    );
    const keycloak = await connected("Keycloak");
    expect(
      (await keycloak.signIn({ claims: { email: undefined, preferred_username: keycloak.org.email } }))
        .reason,
    ).toBe("email_missing");
  });

  test("cannot be trusted at an issuer that serves everyone, or after the plan has lost sso", async () => {
    const { org } = await connected("Entra");
    const fieldAtFault = async (body) =>
      (await org.put(SSO, { ...HABITUAL_CLIENT, ...body })).error.details[0].field;
    expect(await fieldAtFault({ issuer: habits.Google.issuer })).toBe("trust_email");
    expect(await fieldAtFault({ issuer: "https://login.microsoftonline.com/common/v2.0" })).toBe(
      "trust_email",
    );
    expect(
      await fieldAtFault({ issuer: "https://login.microsoftonline.com/common/v2.0", trust_email: false }),
    ).toBe("issuer");
    await org.ok(`PUT ${SSO}`, { trust_email: false });
    await gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, { plan: "team" });
    expect(await fieldAtFault({ trust_email: true })).toBe("trust_email");
  });
});

test("a personal Google account under a company address neither links nor joins, and one at Gmail links", async () => {
  const { org, signIn } = await connected("Google");
  const claims = { hd: undefined };
  for (const email of [org.email, "former@example.com"])
    expect((await signIn({ email, claims })).reason).toBe("personal_account");
  await org.ok("POST /api/invitations", { email: "example@gmail.com", roles: ["viewer"] });
  expect((await signIn({ email: "example@gmail.com", claims })).session).toBeDefined();
});

test("a sign-in name that is a directory's userName finds that member, and makes no second one", async () => {
  const { org, signIn } = await connected("Entra");
  const scim = await directoryOf(gate, org);
  const synced = (name, active) =>
    scim.user(`${name}@example.com`, {
      active,
      emails: [{ type: "work", value: `${name}.mail@example.com` }],
    });
  await synced("gone", false);
  expect((await signIn({ email: "gone@example.com" })).reason).toBe("suspended");
  const { id } = await synced("here", true);
  const { session } = await signIn({ email: "here@example.com" });
  expect(await session.ok("GET /api/user/profile")).toMatchObject({ id, email: "here.mail@example.com" });
});

test("Entra's issuer may be given by the tenant's name", async () => {
  const { connection } = await connected("Entra", {
    issuer: "https://login.microsoftonline.com/acme.onmicrosoft.com/v2.0",
  });
  expect(connection.issuer).toBe(habits.Entra.issuer);
});

test.for([
  ["access_denied", "Okta", { returned: { error: "access_denied" } }],
  ["request_refused", "Okta", { returned: { error: "invalid_scope" } }],
  ["sign_in_expired", "Okta", { returned: { code: "x", state: "another" } }],
  ["code_rejected", "Okta", { tokenAnswer: [400, { error: "invalid_grant" }] }],
  ["provider_unreachable", "Okta", { tokenAnswer: [503, {}] }],
  ["token_invalid", "Okta", { claims: { aud: "another client" } }],
  ["token_expired", "Okta", { claims: { exp: 1000 } }],
  ["signature_invalid", "Okta", { isForged: true }],
  ["signature_invalid", "Authentik", { isForged: true }],
  ["client_rejected", "Google", {}, { client_secret: "a mistyped client secret" }],
  ["not_invited", "Google", { email: "stranger@example.net" }],
])(
  "%s at %s is named in the error, on the page and in a test's report",
  async ([reason, name, person, settings]) => {
    const { signIn, tryOut } = await connected(name, settings);
    const { code, error } = await signIn(person);
    expect(error.details[0].reason).toBe(reason);
    expect((await signIn(person, { accept: "text/html" })).location).toBe(
      `${gate.url}/#/sign-in?error=${code}&reason=${reason}`,
    );
    expect(await tryOut(person)).toMatchObject({ outcome: "fails", reason, message: error.message });
  },
);

test("a test sign-in shows what arrived and what would happen, and does none of it", async () => {
  const { org, tryOut, signIn } = await connected("Entra", { trust_email: false });
  expect(await tryOut()).toMatchObject({
    reason: "email_unverified",
    email: org.email,
    claims: { preferred_username: org.email.toUpperCase() },
  });
  await org.ok(`PUT ${SSO}`, { trust_email: true });
  expect(await org.ok(`GET ${SSO}/test`)).toBeNull();
  expect([(await tryOut()).outcome, (await tryOut({ email: "new@example.com" })).outcome]).toEqual([
    "links",
    "joins",
  ]);
  expect(await org.ok("GET /api/members")).toMatchObject([{ sso_linked: false }]);
  expect((await org.ok(`GET ${SSO}`)).proven).toBe(false);
  await signIn();
  expect((await tryOut()).outcome).toBe("signs_in");
});

test.for([
  ["no auth_time", undefined],
  ["an old auth_time", 1000],
])("with %s, a change is confirmed by a mailed link", async ([, auth_time]) => {
  const { org, signIn } = await connected("Google");
  const { session } = await signIn();
  const { codes } = await gate.enrol(session);
  const answer = await providers.roundTrip(await session.post("/api/auth/sso/reauth"), {
    email: org.email,
    claims: { auth_time },
  });
  expect(answer.location).toBe(`${gate.url}/#/security?confirm=mailed`);
  const password = await gate.mailedToken(org.email, "reauth");
  expect((await session.post("/api/user/mfa/disable", { password, code: codes[0] })).status).toBe(204);
});

test("a provider's tile starts a sign-in, which ends with a way into the product", async () => {
  const { org, connection } = await connected("Okta");
  for (const url of [
    `${connection.sign_in_url}&iss=https://acme.okta.com`,
    `${gate.url}/api/auth/sso/start?organization=${org.slug}?iss=x`,
  ]) {
    const started = await gate.anyone.get(url.slice(gate.url.length));
    const { session, location } = await providers.roundTrip(started, { email: org.email });
    expect([location, (await session.get("/api/user/profile")).status]).toEqual([
      `${gate.url}/#/welcome`,
      200,
    ]);
  }
});
