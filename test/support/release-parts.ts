// What a release's fixture holds beyond its first organization. Each part makes its rows through the API, and
// returns what test/releases/storage.test.ts needs to use them. That file has a test under each part's name.
import { createHash } from "node:crypto";
import { addPasskey } from "./authenticator.ts";
import { CLIENT } from "./identity-provider.ts";
import { metadataOf, newCertificate, postResponse, requestIn, responseTo } from "./saml-provider.ts";

const DOMAIN = "acme.example";
const CALLBACK = "https://app.example.com/callback";

export const catalog = { apps: { web: { redirect_uris: [CALLBACK], post_logout_redirect_uris: [] } } };

/** Signs in at the identity provider, under the email's own name. */
export function signInBySso({ anyone, provider }, email) {
  provider.accounts[email] = { email, email_verified: true };
  return provider.signIn(anyone, "acme", email);
}

/** The tokens that the app gets for a signed-in browser. */
export async function signInToApp({ anyone, session }) {
  const code_verifier = "v".repeat(43);
  const app = { client_id: "web", redirect_uri: CALLBACK };
  const query = new URLSearchParams({
    ...app,
    response_type: "code",
    scope: "openid email",
    code_challenge: createHash("sha256").update(code_verifier).digest("base64url"),
    code_challenge_method: "S256",
  });
  const { headers } = await anyone.get(`/oauth/authorize?${query}`, {
    headers: { cookie: `gatehouse_session=${session}` },
  });
  const code = new URL(headers.get("location")).searchParams.get("code");
  const form = new URLSearchParams({ ...app, grant_type: "authorization_code", code, code_verifier });
  return JSON.parse((await anyone.post("/oauth/token", String(form))).text);
}

/** Answers a request as the SAML provider would, and returns the sign-in's token. */
export async function signInBySaml({ anyone }, { slug, issuer, certificate }, nameId, email) {
  const started = await anyone.post("/api/auth/sso/start", { organization: slug });
  const request = requestIn(started.data.url);
  const form = {
    SAMLResponse: responseTo({ issuer, certificate, nameId, attributes: { email }, ...request }),
    RelayState: request.relayState,
  };
  return (
    await postResponse(anyone, request.recipient, form, started.headers.get("set-cookie").split(";")[0])
  ).token;
}

async function newOrganization({ operator, as }, slug) {
  const login = { email: `${slug}@example.com`, password: "the passphrase of this part" };
  const { api_key } = await operator.ok("POST /api/operator/organizations", {
    name: slug,
    slug,
    plan: "enterprise",
    admin: { ...login, display_name: "Admin" },
  });
  return { login, admin: as(api_key) };
}

async function joinBySso(world, email) {
  const { token } = await signInBySso(world, email);
  const { user } = await world.as(token).ok("GET /api/auth/me");
  return { email, user_id: user.id, session: token };
}

/** In the order in which they are made. `admin` calls with the admin's key, and `session` is their sign-in. */
export const parts = {
  async sso(world) {
    const { issuer } = world.provider;
    await world.admin.ok("PUT /api/settings/sso", {
      issuer,
      ...CLIENT,
      domains: [DOMAIN],
      default_roles: ["viewer"],
    });
    return { issuer, ...(await joinBySso(world, `linked@${DOMAIN}`)) };
  },

  async domain({ admin, resolver }) {
    const claim = await admin.ok("POST /api/settings/domains", { domain: DOMAIN });
    resolver.publish(claim);
    await admin.ok(`POST /api/settings/domains/${claim.id}/verify`);
    return { id: claim.id, name: DOMAIN, record_name: claim.record_name, record_value: claim.record_value };
  },

  async scim({ admin, as }) {
    const { secret } = await admin.ok("POST /api/organization/api-keys", {
      name: "Directory",
      scopes: ["scim:write"],
    });
    const create = async (path, body) => JSON.parse((await as(secret).post(`/scim/v2${path}`, body)).text);
    const user = await create("/Users", {
      userName: `provisioned@${DOMAIN}`,
      externalId: "user-1",
      name: { givenName: "Provisioned", familyName: "Member" },
    });
    const group = await create("/Groups", {
      displayName: "Admins",
      externalId: "group-1",
      members: [{ value: user.id }],
    });
    await admin.ok(`PUT /api/groups/${group.id}`, { roles: ["admin"] });
    return { api_key: secret, user_name: user.userName, user_id: user.id, group_id: group.id };
  },

  async suspension(world) {
    const member = await joinBySso(world, `suspended@${DOMAIN}`);
    await world.admin.ok(`POST /api/members/${member.user_id}/suspend`);
    return member;
  },

  /** The rotation leaves a key in each state: retired, signing and next. */
  async app(world) {
    const { access_token, id_token } = await signInToApp(world);
    await world.operator.ok("POST /api/operator/signing-keys/rotate");
    const { keys } = JSON.parse((await world.anyone.get("/oauth/jwks")).text);
    return { access_token, id_token, key_ids: keys.map(({ kid }) => kid) };
  },

  /** An organization has one connection, so this one has its own. */
  async saml(world) {
    const provider = {
      slug: "with-saml",
      issuer: "https://idp.example.com/saml",
      certificate: newCertificate(),
    };
    const { login, admin } = await newOrganization(world, provider.slug);
    await admin.ok("PUT /api/settings/sso", {
      metadata_xml: metadataOf(provider.issuer, [provider.certificate]),
    });
    const name_id = "subject-1";
    const session = await signInBySaml(world, provider, name_id, login.email);
    return { ...provider, name_id, email: login.email, session };
  },

  /** The member's only second factor, so the backup codes have a secret of their own. */
  async passkey(world) {
    const { login, admin } = await newOrganization(world, "with-passkey");
    const { id, credentialId, pem, codes, signIn } = await addPasskey(world, admin, {
      password: login.password,
    });
    const { token } = (await signIn({ counter: 5 })).data;
    return { login, id, credential_id: credentialId, pem, counter: 5, backup_code: codes[0], session: token };
  },
};
