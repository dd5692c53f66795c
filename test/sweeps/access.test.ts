// Every way of getting in, with what justifies it. Taking that away ends it, and putting it back revives nothing.
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { DAY, HOME, HOUR, MINUTE, PASSWORD } from "../support/gate.ts";
import { CLIENT, startIdentityProvider } from "../support/identity-provider.ts";
import { startWorld } from "../support/world.ts";

const { gate, provider } = await startWorld();
const otherProvider = await startIdentityProvider(gate.url);
afterAll(otherProvider.close);

const SSO = "/api/settings/sso";
const OTHER_PASSWORD = "another long passphrase";
const connection = { issuer: provider.issuer, ...CLIENT };

/** An organization with a connection, and a second admin whose access is at stake. */
async function furnish() {
  const org = await gate.org();
  await org.ok(`PUT ${SSO}`, connection);
  const member = await gate.member(org, ["admin"]);
  for (const { email } of [org, member]) provider.accounts[email] = { email, email_verified: true };
  return { org, member, viaSso: ({ email }) => provider.signIn(gate.anyone, org.slug, email) };
}

async function wait(milliseconds) {
  await gate.advance(milliseconds);
  // The provider's clock stays behind.
  onTestFinished(() => gate.advance(-milliseconds));
}

async function withKey(at, shelf = "user") {
  const wanted = { name: "Key", scopes: ["admin:organization"] };
  const { id, secret } = await at.member.ok(`POST /api/${shelf}/api-keys`, wanted);
  at.key = { ...gate.as(secret), id, path: `/api/${shelf}/api-keys/${id}` };
  return at.key;
}

const requireSso = (require_sso) => (at) => at.org.ok("POST /api/settings", { require_sso });
const roles = (role) => (at) => at.org.ok(`PUT /api/members/${at.member.userId}`, { roles: [role] });
const configure = (change) => (at) => at.org.ok(`PUT ${SSO}`, change);
const editKey = (change) => (at) => at.member.ok(`PUT ${at.key.path}`, change);
const regenerate = (grace_period_minutes) => (at) =>
  at.member.ok(`POST ${at.key.path}/regenerate`, { grace_period_minutes });
const timeouts = (minutes) => (at) =>
  at.org.ok("PUT /api/session-timeout", { idle_timeout_minutes: minutes, absolute_timeout_minutes: minutes });
const setPassword = (current_password, new_password) => (at) =>
  (at.key ?? at.member).ok("POST /api/user/password", { current_password, new_password });
const removeConnection = (at) => at.org.ok(`DELETE ${SSO}`);
const proveSso = (at) => at.viaSso(at.org);
const relink = (at) => at.viaSso(at.member);
const after = (milliseconds) => () => wait(milliseconds);
const inTurn =
  (...steps) =>
  async (at) => {
    for (const step of steps) await step(at);
  };
const enforceSso = inTurn(requireSso(true), proveSso);
/** Release 0.1 changed the setting and left every other row alone. */
const enforceSsoAsIn01 = (at) =>
  gate.sql("update organizations set require_sso = 1, sso_proven = 1 where id = ?", at.org.id);

// Each cause is [take it away, put it back]. Some cannot be put back.
const membership = {
  "its member is removed": [
    (at) => at.org.ok(`DELETE /api/members/${at.member.userId}`),
    (at) => gate.member(at.org, ["admin"], at.member.email),
  ],
};
const samePassword = {
  "the password changes": [setPassword(PASSWORD, OTHER_PASSWORD), setPassword(OTHER_PASSWORD, PASSWORD)],
};
const passwordsAllowed = {
  "SSO is required, then not": [enforceSso, requireSso(false)],
  "SSO is required, then its secret changes": [enforceSso, configure({ client_secret: "another secret" })],
  "SSO is required, then removed": [enforceSso, removeConnection],
  "SSO is required, then the operator lifts that": [
    enforceSso,
    (at) =>
      gate.operator.ok(`POST /api/operator/organizations/${at.org.id}/break-glass`, {
        disable: ["require_sso"],
        reason: "Asked",
      }),
  ],
  "its admin is demoted under require_sso": [inTurn(requireSso(true), roles("viewer")), roles("admin")],
  "release 0.1 required SSO": [enforceSsoAsIn01, requireSso(false)],
  "release 0.1 required SSO, then its secret changes": [
    enforceSsoAsIn01,
    configure({ client_secret: "another secret" }),
  ],
};
const identity = {
  "the connection is removed": [removeConnection, inTurn(configure(connection), relink)],
  "the issuer changes": [
    configure({ ...connection, issuer: otherProvider.issuer }),
    inTurn(configure(connection), relink),
  ],
  "the client changes": [configure({ client_id: "other" }), inTurn(configure(connection), relink)],
  "its member is unlinked": [(at) => at.org.ok(`DELETE /api/members/${at.member.userId}/sso`), relink],
};
const liveKey = {
  "the key is revoked": [(at) => at.org.ok(`DELETE /api/organization/api-keys/${at.key.id}`)],
  "the key is regenerated": [regenerate(0)],
  "the key's grace period ends": [inTurn(regenerate(1), after(MINUTE))],
  "the key is regenerated twice": [inTurn(regenerate(60), regenerate(60))],
  "the key expires": [
    inTurn((at) => editKey({ expires_at: new Date(gate.now() + MINUTE).toISOString() })(at), after(MINUTE)),
    (at) => at.member.put(at.key.path, { expires_at: null }),
  ],
};
const wideKey = {
  ...liveKey,
  "the key loses the scope": [
    editKey({ scopes: ["audit:read"] }),
    editKey({ scopes: ["admin:organization"] }),
  ],
  "the key loses addresses": [editKey({ allowed_cidrs: [HOME] }), editKey({ allowed_cidrs: null })],
};
const signOut = { "its sign-in ends": [(at) => at.member.ok("POST /api/auth/logout")] };
const timeout = { "it times out": [inTurn(timeouts(1), after(3 * MINUTE)), timeouts(600)] };
const resetMfa = (at) => at.org.ok(`POST /api/members/${at.member.userId}/mfa/reset`);
const enrolAnew = async (at) => Object.assign(at, await gate.enrol(at.key));

const verifying = (caller) => () => caller.get("/api/auth/verify?fresh=true");

/** A token is tried with a key that none of the causes touches. */
async function reauthToken(at, token) {
  const key = await gate.key(at.member, ["profile:write"]);
  return () => key.post("/api/user/password", { current_password: token, new_password: OTHER_PASSWORD });
}

const reauthOf = async (at, caller) =>
  reauthToken(at, (await caller.ok("POST /api/auth/reauth", { password: PASSWORD })).token);

async function enrolmentOf(at, caller) {
  const key = await gate.key(at.member, ["profile:write"]);
  const { enrollment_id, secret } = await caller.ok("POST /api/user/mfa/enable", {});
  return () => key.post("/api/user/mfa/verify", { enrollment_id, code: gate.totp(secret) });
}

async function invitationOf(at, caller) {
  at.invitee = `guest-of-${at.org.slug}@example.com`;
  at.invitation = await caller.ok("POST /api/invitations", { email: at.invitee, roles: ["admin"] });
  const token = await gate.mailedToken(at.invitee, "invite");
  return () => gate.anyone.post("/api/auth/invitation/accept", { token, password: PASSWORD });
}

/** `grant` returns a function that tries to get in. */
const ways = {
  "a password sign-in": {
    grant: (at) => withKey(at).then(() => verifying(at.member)),
    refusal: 401,
    causes: {
      ...membership,
      ...samePassword,
      ...passwordsAllowed,
      ...signOut,
      ...timeout,
      "its member's MFA is reset": [inTurn(enrolAnew, resetMfa), enrolAnew],
    },
  },
  "an SSO sign-in": {
    grant: async (at) => verifying(gate.as((await relink(at)).token)),
    refusal: 401,
    causes: { ...membership, ...identity, ...timeout },
  },
  "a member's key": {
    grant: async (at) => verifying(await withKey(at)),
    refusal: 401,
    causes: { ...membership, ...liveKey },
  },
  "a service key": {
    grant: async (at) => verifying(await withKey(at, "organization")),
    refusal: 401,
    causes: {
      ...liveKey,
      "its organization is deleted": [
        (at) => gate.operator.ok(`DELETE /api/operator/organizations/${at.org.id}`),
      ],
    },
  },
  "a regenerated key's old secret": {
    async grant(at) {
      await withKey(at);
      await regenerate(10)(at);
      return verifying(at.key);
    },
    refusal: 401,
    causes: {
      ...membership,
      ...liveKey,
      "its own grace period ends": [after(10 * MINUTE), regenerate(60)],
    },
  },
  "a reset link": {
    async grant({ member: { email } }) {
      await gate.anyone.ok("POST /api/auth/password-reset", { email });
      const token = await gate.mailedToken(email, "reset");
      return () => gate.anyone.post("/api/auth/password-reset/confirm", { token, new_password: PASSWORD });
    },
    refusal: 422,
    causes: { ...membership, ...samePassword, ...passwordsAllowed, "an hour passes": [after(HOUR)] },
  },
  "a sign-in's reauth token": {
    grant: (at) => reauthOf(at, at.member),
    refusal: 403,
    causes: {
      ...samePassword,
      ...signOut,
      "SSO is required": [enforceSso, requireSso(false)],
      "five minutes pass": [after(5 * MINUTE)],
    },
  },
  "a key's reauth token": {
    grant: async (at) => reauthOf(at, await withKey(at)),
    refusal: 403,
    causes: wideKey,
  },
  "a reauth token from the provider": {
    async grant(at) {
      await relink(at);
      const start = await at.member.post("/api/auth/sso/reauth");
      const { location } = await provider.roundTrip(gate.anyone, start, at.member.email);
      return reauthToken(at, location.split("reauth=")[1]);
    },
    refusal: 403,
    causes: { ...identity, ...signOut },
  },
  "an SSO ticket": {
    async grant(at) {
      await withKey(at);
      await enrolAnew(at);
      const ticket = (await relink(at)).location.split("ticket=")[1];
      return () => gate.anyone.post("/api/auth/sso/code", { ticket, code: at.codes[0] });
    },
    refusal: 422,
    causes: {
      ...membership,
      ...identity,
      "its member's MFA is reset": [resetMfa, enrolAnew],
      "five minutes pass": [after(5 * MINUTE)],
    },
  },
  "a sign-in's enrolment": {
    grant: (at) => enrolmentOf(at, at.member),
    refusal: 404,
    causes: { ...signOut, "ten minutes pass": [after(10 * MINUTE)] },
  },
  "a key's enrolment": {
    grant: async (at) => enrolmentOf(at, await withKey(at)),
    refusal: 404,
    causes: wideKey,
  },
  "a member's invitation": {
    grant: (at) => invitationOf(at, at.member),
    refusal: 422,
    causes: {
      ...membership,
      "its sender is demoted": [roles("viewer"), roles("admin")],
      "it is revoked": [
        (at) => at.org.ok(`DELETE /api/invitations/${at.invitation.id}`),
        (at) => at.org.ok("POST /api/invitations", { email: at.invitee, roles: ["admin"] }),
      ],
      "a week passes": [
        after(7 * DAY),
        (at) => at.org.ok(`POST /api/invitations/${at.invitation.id}/resend`),
      ],
    },
  },
  "a service key's invitation of an admin": {
    grant: async (at) => invitationOf(at, await withKey(at, "organization")),
    refusal: 422,
    causes: {
      ...wideKey,
      "the key keeps only members:write": [
        editKey({ scopes: ["members:write"] }),
        editKey({ scopes: ["admin:organization"] }),
      ],
    },
  },
  "a link that undoes MFA": {
    async grant(at) {
      await withKey(at);
      await enrolAnew(at);
      const token = await gate.mailedToken(at.member.email, "undo");
      return () => gate.anyone.post("/api/auth/mfa/undo", { token, password: PASSWORD });
    },
    refusal: 422,
    causes: {
      ...membership,
      "that enrolment is turned off": [
        (at) => at.member.ok("POST /api/user/mfa/disable", { password: PASSWORD, code: at.codes[0] }),
        enrolAnew,
      ],
      "its member signs in with a code": [(at) => gate.signIn(at.member.email, { code: at.codes[0] })],
      "a week passes": [after(7 * DAY)],
    },
  },
};

describe.each(Object.entries(ways))("%s", (_, { grant, refusal, causes }) => {
  test("works, also after a suspension is lifted", async () => {
    const at = await furnish();
    const getIn = await grant(at);
    const suspend = (suspended) =>
      gate.operator.ok(`PUT /api/operator/organizations/${at.org.id}`, { suspended });
    await suspend(true);
    expect((await getIn()).code).toBe("organization_suspended");
    await suspend(false);
    expect((await getIn()).code).toBeUndefined();
  });

  test.each(Object.entries(causes))("ends for good when %s", async (_, [takeAway, putBack]) => {
    const at = await furnish();
    const getIn = await grant(at);
    await takeAway(at);
    expect((await getIn()).status).toBe(refusal);
    await putBack?.(at);
    expect((await getIn()).status).toBe(refusal);
  });
});
