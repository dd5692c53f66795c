// A request that succeeds, for every route. Most are the contract's own example in a furnished organization.
import { randomUUID } from "node:crypto";
import { vi } from "vitest";
import { newId } from "../../src/crypto/ids.ts";
import { addPasskey, authenticator } from "./authenticator.ts";
import { HOME, PASSWORD } from "./gate.ts";
import { CLIENT } from "./identity-provider.ts";
import { directoryOf } from "./scim.ts";

const unique = () => randomUUID().slice(0, 8);
const newEmail = () => `${unique()}@example.com`;
const newNetwork = () => `2001:db8:${unique().slice(4)}::1`;
const newOrganization = () => ({
  body: {
    name: "New",
    slug: `new-${unique()}`,
    plan: "free",
    admin: { email: newEmail(), display_name: "A" },
  },
});
const hook = { type: "webhook", name: "Hook" };

export function stage(gate, { provider, receiver, resolver }) {
  const channel = (org) =>
    org.ok("POST /api/notifications/channels", { ...hook, config: { url: receiver.url } });
  const connect = (org) => org.ok("PUT /api/settings/sso", { issuer: provider.issuer, ...CLIENT });
  const event = { event: "pipeline.run.failed", title: "Failed" };

  async function invitationToken(org) {
    const email = newEmail();
    await org.ok("POST /api/invitations", { email, roles: ["viewer"] });
    return gate.mailedToken(email, "invite");
  }

  async function passwordAndCode(org) {
    const { codes } = await gate.enrol(org);
    return { body: { password: PASSWORD, code: codes[0] } };
  }

  async function ssoAccount(org) {
    await connect(org);
    provider.accounts[org.slug] = { email: org.email, email_verified: true };
  }

  async function unsubscribeLink(org) {
    const recipients = [newEmail(), newEmail()];
    const { id } = await org.ok("POST /api/notifications/channels", {
      type: "email",
      name: "Mail",
      config: { recipients },
    });
    await org.ok(`POST /api/notifications/channels/${id}/test`);
    const { headers } = await vi.waitUntil(async () => (await gate.mail(recipients[0]))[0], {
      timeout: 15_000,
    });
    return { url: headers["List-Unsubscribe"].slice(1 + gate.url.length, -1) };
  }

  async function signUpToken() {
    const email = newEmail();
    await gate.anyone.ok("POST /api/auth/sign-up", { email }, { ip: newNetwork() });
    return gate.mailedToken(email, "signup");
  }

  /** By the path's part before the parameter: makes the thing, and returns what names it. */
  const things = {
    "/avatars/": (org) => org.userId,
    "/api/user/api-keys/": async (org) => (await gate.key(org, ["profile:read"])).id,
    "/api/organization/api-keys/": async (org) =>
      (await org.ok("POST /api/organization/api-keys", { name: "CI", scopes: ["pipelines:run"] })).id,
    "/api/user/sessions/": async (org) =>
      (await (await gate.signIn(org.email)).ok("GET /api/user/sessions"))[0].id,
    "/api/user/passkeys/": async (org) => {
      org.passkey = await addPasskey(gate, org);
      return org.passkey.id;
    },
    "/api/user-preferences/": async (org) =>
      (await org.ok(`PUT /api/user-preferences/p${unique()}`, { value: 1 })).key,
    "/api/settings/ip-whitelist/": async (org) =>
      (await org.ok("POST /api/settings/ip-whitelist", { cidr: `2001:db8:${unique().slice(4)}::/48` })).id,
    "/api/settings/domains/": async (org) => {
      const claim = await org.ok("POST /api/settings/domains", { domain: `${unique()}.example` });
      resolver.publish(claim);
      return claim.id;
    },
    "/api/groups/": async (org) => (await (await directoryOf(gate, org)).group(unique(), org.userId)).id,
    "/api/members/": async (org) => {
      const member = await gate.member(org, ["viewer"]);
      await gate.enrol(member);
      return member.userId;
    },
    "/api/invitations/": async (org) =>
      (await org.ok("POST /api/invitations", { email: newEmail(), roles: ["viewer"] })).id,
    "/api/notifications/channels/": async (org) => (await channel(org)).id,
    "/api/notifications/slack-workspaces/": async (org) =>
      (
        await org.ok(`PUT /api/notifications/slack-workspaces/w${unique()}`, {
          bot_token: "xoxb-stored-token",
        })
      ).workspace,
    "/api/notifications/rules/": async (org) =>
      (
        await org.ok("POST /api/notifications/rules", {
          name: unique(),
          event: "other",
          channel_ids: [(await channel(org)).id],
        })
      ).id,
    "/api/events/": async (org) => (await org.ok("POST /api/events", event)).id,
    "/api/notifications/deliveries/": async (org) => {
      const { delivery_id } = await org.ok(
        `POST /api/notifications/channels/${(await channel(org)).id}/test`,
      );
      while ((await org.ok(`GET /api/notifications/deliveries/${delivery_id}`)).status !== "delivered");
      return delivery_id;
    },
    // These Workers have no lifecycle_url, so they write no such row themselves.
    "/api/lifecycle/deliveries/": async (org) => {
      const id = newId("ndl");
      await gate.service.ok("POST /api/lifecycle/replay", { since: "2999-01-01" });
      await gate.sql(
        `insert into deliveries (id, organization_id, event_id, channel_id, mail_kind, status, created_at, updated_at)
         values (?1, 'org_deployment', ?2, ?3, 'lifecycle:' || ?3, 'failed', ?4, ?4)`,
        ...[id, newId("evt"), org.id, gate.now()],
      );
      return id;
    },
    "/api/organizations/": (org) => org.id,
    "/api/operator/organizations/": (org) => org.id,
  };

  /** By operation id: what has to exist first, and how the request differs from the example. */
  const special = {
    changePassword: () => ({ body: { current_password: PASSWORD, new_password: "another long passphrase" } }),
    login: (org) => ({ body: { email: org.email, password: PASSWORD } }),
    logout: async (org) => ({ caller: await gate.signIn(org.email) }),
    reauthenticate: () => ({ body: { password: PASSWORD } }),
    confirmMfaEnrollment: async (org) => {
      const { secret, enrollment_id } = await org.ok("POST /api/user/mfa/enable", {});
      return { body: { enrollment_id, code: gate.totp(secret) } };
    },
    disableMfa: passwordAndCode,
    replaceBackupCodes: passwordAndCode,
    startPasskey: () => ({ body: { password: PASSWORD } }),
    addPasskey: async (org) => {
      const options = await org.ok("POST /api/user/passkeys/options", { password: PASSWORD });
      return { body: { name: "Laptop", passkey: authenticator(gate).create(options) } };
    },
    removePasskey: (org) => ({ body: { password: PASSWORD, code: org.passkey.codes[0] } }),
    signInWithPasskey: async (org) => ({ body: { passkey: await (await addPasskey(gate, org)).answer() } }),
    startPasskeyReauth: (org) => addPasskey(gate, org).then(() => ({})),
    reauthenticateWithPasskey: async (org) => {
      const passkey = await addPasskey(gate, org);
      return { body: { passkey: passkey.get(await org.ok("POST /api/auth/reauth/passkey/options")) } };
    },
    requestPasswordReset: (org) => ({ body: { email: org.email } }),
    resetPassword: async (org) => {
      await gate.anyone.ok("POST /api/auth/password-reset", { email: org.email });
      return {
        body: { token: await gate.mailedToken(org.email, "reset"), new_password: "another long passphrase" },
      };
    },
    checkLink: async (org) => {
      await gate.anyone.ok("POST /api/auth/password-reset", { email: org.email });
      return { body: { token: await gate.mailedToken(org.email, "reset") } };
    },
    checkSignUp: async () => ({ body: { token: await signUpToken() } }),
    undoMfaEnrollment: async (org) => {
      await gate.enrol(org);
      return { body: { token: await gate.mailedToken(org.email, "undo"), password: PASSWORD } };
    },
    mailOrganizations: (org) => ({ body: { email: org.email } }),
    switchSignIn: async (org) => ({
      body: { user_id: org.userId },
      headers: { cookie: `gatehouse_others=${(await gate.signIn(org.email)).token}`, origin: gate.url },
    }),
    requestEmailChange: () => ({ body: { new_email: newEmail(), password: PASSWORD } }),
    confirmEmailChange: async (org) => {
      const new_email = newEmail();
      await org.ok("POST /api/user/email", { new_email, password: PASSWORD });
      return { body: { token: await gate.mailedToken(new_email, "email") } };
    },
    requestSignUp: () => ({ body: { email: newEmail() }, caller: gate.anyone.with({ ip: newNetwork() }) }),
    completeSignUp: async () => ({
      body: { token: await signUpToken(), organization_name: unique(), password: PASSWORD },
    }),
    configureSso: () => ({ body: { issuer: provider.issuer, ...CLIENT } }),
    removeSso: (org) => connect(org).then(() => ({})),
    startSso: (org) => connect(org).then(() => ({ body: { organization: org.slug } })),
    startSsoReauth: (org) => connect(org).then(() => ({})),
    startSsoTest: (org) => connect(org).then(() => ({})),
    startSsoFromTile: (org) =>
      connect(org).then(() => ({ url: `/api/auth/sso/start?organization=${org.slug}` })),
    finishSso: async (org) => {
      await ssoAccount(org);
      const started = await gate.anyone.post("/api/auth/sso/start", { organization: org.slug });
      return {
        url: await provider.authorize(started.data.url, org.slug),
        headers: { cookie: started.headers.get("set-cookie").split(";")[0] },
      };
    },
    completeSso: async (org) => {
      await ssoAccount(org);
      const { codes } = await gate.enrol(org);
      const { location } = await provider.signIn(gate.anyone, org.slug, org.slug);
      return { body: { ticket: location.split("ticket=")[1], code: codes[0] } };
    },
    readInvitation: async (org) => ({ body: { token: await invitationToken(org) } }),
    acceptInvitation: async (org) => ({ body: { token: await invitationToken(org), password: PASSWORD } }),
    saveRule: async (org) => ({
      body: { name: "Failures", event: event.event, channel_ids: [(await channel(org)).id] },
    }),
    unsubscribe: unsubscribeLink,
    openUnsubscribePage: unsubscribeLink,
    verifyAnother: (org) => ({ body: { token: org.token, ip: HOME } }),
    createOrganization: newOrganization,
    createCustomer: newOrganization,
    importBatches: (org) => ({
      body: { batches: [{ organization: org.slug, members: [{ email: newEmail(), roles: ["viewer"] }] }] },
    }),
    lookUpMember: (org) => ({ url: `/api/organizations/${org.id}/members/${org.userId}` }),
  };

  const needsPassword =
    /^(?:changePassword|login|logout|reauthenticate|disableMfa|replaceBackupCodes|undoMfaEnrollment|endSession|switchSignIn|\w+EmailChange|\w+Passkey|startPasskeyReauth)$/;

  /** Returns the organization and `send`, which takes overrides of the caller, URL, body and headers. */
  return async function scene(operation) {
    const org = await gate.org({ password: needsPassword.test(operation.id) ? PASSWORD : undefined });
    const [prefix] = operation.path.split("{");
    const name = operation.params && (await things[prefix](org));
    const request = {
      caller:
        { public: gate.anyone, operator: gate.operator, service: gate.service }[operation.access] ?? org,
      url: operation.path.replace(/\{\w+\}/, name),
      body: operation.example,
      ...(await special[operation.id]?.(org)),
    };
    const send = (overrides) => {
      const { caller, url, body, headers } = { ...request, ...overrides };
      return caller.call(operation.method, url, body, { headers });
    };
    return { org, request, send };
  };
}
