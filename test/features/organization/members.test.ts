import { describe, expect, test } from "vitest";
import { AWAY, DAY, HOME, HOUR, PASSWORD, startGate, tally, times } from "../../support/gate.ts";

const gate = await startGate();
const accept = (token, more, options) =>
  gate.anyone.post("/api/auth/invitation/accept", { token, password: PASSWORD, ...more }, options);
const statusOf = async (caller) => (await caller.get("/api/organization")).status;
let serial = 0;

async function invited(org, roles = ["viewer"]) {
  const email = `invitee-${serial++}@example.com`;
  const { id } = await org.ok("POST /api/invitations", { email: ` ${email.toUpperCase()}`, roles });
  return { id, email, token: await gate.mailedToken(email, "invite") };
}

describe("an invitation", () => {
  test("works once, even in a race, and its link is built from the public URL", async () => {
    const org = (await gate.org()).with({ headers: { "x-forwarded-host": "evil.example" } });
    const { email, token } = await invited(org);
    expect((await gate.mail(email))[0].text).toContain(`${gate.url}/#/invitation?token=${token}`);
    expect((await accept(token, { password: undefined })).error.details[0].field).toBe("password");
    expect(tally(await times(3, () => accept(token, { display_name: "New" })))).toEqual({ 201: 1, 422: 2 });
    expect((await org.ok("GET /api/members"))[1]).toMatchObject({
      email,
      display_name: "New",
      roles: ["viewer"],
      mfa_enabled: false,
    });
    expect((await org.post("/api/invitations", { email, roles: ["viewer"] })).error.message).toContain(
      "a member already",
    );
  });

  test("expires, can be resent, which voids the old link, and can be revoked", async () => {
    const org = await gate.org();
    const [first, second] = [await invited(org), await invited(org)];
    expect((await org.post("/api/invitations", { email: first.email, roles: ["viewer"] })).code).toBe(
      "already_exists",
    );
    await org.ok(`DELETE /api/invitations/${second.id}`);
    expect((await accept(second.token)).code).toBe("invalid_token");
    await gate.advance(7 * DAY);
    expect((await accept(first.token)).code).toBe("invalid_token");
    expect((await org.ok("GET /api/invitations")).find(({ id }) => id === first.id)).toMatchObject({
      expired: true,
      mail_status: "delivered",
    });

    await org.ok(`POST /api/invitations/${first.id}/resend`);
    expect([
      (await accept(first.token)).status,
      (await accept(await gate.mailedToken(first.email, "invite", 2))).status,
    ]).toEqual([422, 201]);
  });

  test("gives an admin who was created without a password one", async () => {
    const org = await gate.org();
    await accept(await gate.mailedToken(org.email, "invite"));
    expect((await (await gate.signIn(org.email)).ok("GET /api/user/profile")).id).toBe(org.userId);
  });

  test("is subject to the allowlist, and leaves no trace in the delivery log", async () => {
    const org = await gate.org();
    await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
    await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
    expect((await accept((await invited(org)).token, {}, { ip: AWAY })).code).toBe("ip_not_allowed");
    expect(await org.ok("GET /api/notifications/deliveries")).toEqual([]);
    await expect
      .poll(() =>
        gate.sql("select id from deliveries where organization_id = ? and mail is not null", org.id),
      )
      .toEqual([]);
  });
});

test("a demotion reaches the member's keys, and voids the invitations they sent", async () => {
  const org = await gate.org();
  const admin = await gate.member(org, ["admin"]);
  const key = await gate.key(admin, ["admin:organization"]);
  const { token } = await invited(admin, ["admin"]);
  await org.ok(`PUT /api/members/${admin.userId}`, { roles: ["Viewer"] });
  expect((await key.get("/api/auth/verify?scope=pipelines:run")).code).toBe("insufficient_role");
  expect((await key.get("/api/auth/verify")).data.scopes).not.toContain("admin:organization");
  expect((await accept(token)).code).toBe("invalid_token");
});

test("a key's invitations end with it, unless someone else has resent them", async () => {
  const org = await gate.org();
  const key = await gate.key(org, ["members:write", "audit:read"], { expires_in_days: 1 });
  const [kept, lost] = [await invited(key), await invited(key, ["pipeline_editor"])];
  await org.ok(`PUT /api/user/api-keys/${key.id}`, { name: "Renamed", scopes: ["members:write"] });
  const open = (await org.ok("GET /api/invitations")).find(({ id }) => id === lost.id);
  expect(open.expires_at).toBe((await org.ok(`GET /api/user/api-keys/${key.id}`)).expires_at);

  await org.ok(`POST /api/invitations/${kept.id}/resend`);
  await org.ok(`DELETE /api/user/api-keys/${key.id}`);
  expect((await accept(lost.token)).code).toBe("invalid_token");
  expect((await accept(await gate.mailedToken(kept.email, "invite", 2))).status).toBe(201);
});

test("a removal ends the member's keys and sign-ins, and leaves only the audit log", async () => {
  const org = await gate.org();
  const member = await gate.member(org, ["viewer"]);
  const key = await gate.key(member, ["profile:write"]);
  await key.ok("PUT /api/user-preferences/a", { value: 1 });
  await org.ok(`DELETE /api/members/${member.userId}`);
  expect([await statusOf(member), await statusOf(key)]).toEqual([401, 401]);
  const holding = Object.entries(await gate.dump()).filter(([, rows]) =>
    JSON.stringify(rows).includes(member.userId),
  );
  expect(holding.map(([table]) => table).sort()).toEqual(["audit_logs", "events"]);
});

describe("the last admin", () => {
  const demote = (caller, id) => caller.put(`/api/members/${id}`, { roles: ["viewer"] });
  const remove = (caller, id) => caller.delete(`/api/members/${id}`);

  test("cannot be demoted or removed", async () => {
    const org = await gate.org();
    expect([(await demote(org, org.userId)).code, (await remove(org, org.userId)).code]).toEqual([
      "last_admin",
      "last_admin",
    ]);
  });

  test.each([
    ["two demotions", demote, demote],
    ["two removals", remove, remove],
    ["one of each", demote, remove],
  ])("survives %s at once", async (_, first, second) => {
    const org = await gate.org();
    const other = await gate.member(org, ["admin"]);
    const service = gate.as(
      (await org.ok("POST /api/organization/api-keys", { name: "CI", scopes: ["admin:organization"] }))
        .secret,
    );
    // Both requests have read two admins before either writes.
    await gate.fault({ on: "d1", mode: "slow", ms: 200, match: '^select "id", "organization_id", "email"' });
    const answers = await Promise.all([
      first(service, org.userId),
      second(service.with({ isolate: "second" }), other.userId),
    ]);
    expect(answers.filter(({ code }) => code === "last_admin")).toHaveLength(1);
    expect(
      (await service.ok("GET /api/members")).filter(({ roles }) => roles.includes("admin")),
    ).toHaveLength(1);
  });
});

test("a members:write key cannot make, change or reset an admin, or touch the invitation of one", async () => {
  const org = await gate.org();
  const [key, viewer] = [await gate.key(org, ["members:write"]), await gate.member(org, ["viewer"])];
  const admin = await gate.member(org, ["admin"]);
  const { id, email } = await invited(org, ["admin"]);
  await gate.advance(7 * DAY);
  const answers = [
    await key.post(`/api/invitations/${id}/resend`),
    await key.post("/api/invitations", { email, roles: ["viewer"] }),
    await key.delete(`/api/invitations/${id}`),
    await key.post("/api/invitations", { email: "mole@example.com", roles: ["admin"] }),
    await key.put(`/api/members/${viewer.userId}`, { roles: ["admin"] }),
    await key.delete(`/api/members/${admin.userId}`),
    await key.post(`/api/members/${admin.userId}/mfa/reset`),
  ];
  expect(answers.map(({ code }) => code)).toEqual(Array(7).fill("exceeds_credential"));
  expect((await key.put(`/api/members/${viewer.userId}`, { roles: ["pipeline_editor"] })).status).toBe(200);
});

test("an admin resets a member's MFA, which ends their sign-ins, but not their own", async () => {
  const org = await gate.org();
  const member = await gate.member(org, ["viewer"]);
  await Promise.all([gate.enrol(member), gate.enrol(org)]);
  expect((await org.ok(`GET /api/members/${member.userId}`)).mfa_enabled).toBe(true);
  await org.ok(`POST /api/members/${member.userId}/mfa/reset`);
  expect([await statusOf(member), await statusOf(await gate.signIn(member.email))]).toEqual([401, 200]);
  expect((await org.post(`/api/members/${org.userId}/mfa/reset`)).code).toBe("invalid_state");
});

describe("a password reset", () => {
  const NEW = "a brand new passphrase";
  const ask = (email) => gate.anyone.post("/api/auth/password-reset", { email });
  const confirm = (token, code) =>
    gate.anyone.post("/api/auth/password-reset/confirm", { token, new_password: NEW, code });

  test("is answered alike for any email, works once, and ends every sign-in and other link", async () => {
    const org = await gate.org({ password: PASSWORD });
    const session = await gate.signIn(org.email);
    const answers = [await ask(org.email), await ask("nobody@example.com"), await ask(org.email)];
    expect(answers.map(({ status, text }) => [status, text])).toEqual(Array(3).fill([202, ""]));
    const [token, other] = [
      await gate.mailedToken(org.email, "reset"),
      await gate.mailedToken(org.email, "reset", 2),
    ];

    expect(tally(await times(3, () => confirm(token)))).toEqual({ 204: 1, 422: 2 });
    expect([(await confirm(other)).status, await statusOf(session)]).toEqual([422, 401]);
    expect(await statusOf(await gate.signIn(org.email, { password: NEW }))).toBe(200);
    expect(await gate.mail("nobody@example.com")).toEqual([]);
  });

  test("still needs MFA, and leaves it on", async () => {
    const org = await gate.org({ password: PASSWORD });
    const { codes } = await gate.enrol(org);
    await ask(org.email);
    const token = await gate.mailedToken(org.email, "reset");
    expect([(await confirm(token)).code, (await confirm(token, "0000000000")).code]).toEqual([
      "mfa_required",
      "wrong_code",
    ]);
    expect((await confirm(token, codes[0])).status).toBe(204);
    expect((await gate.anyone.post("/api/auth/login", { email: org.email, password: NEW })).code).toBe(
      "mfa_required",
    );
  });

  test("cannot fill a mailbox, and expires after an hour", async () => {
    const org = await gate.org({ password: PASSWORD });
    await times(8, () => ask(org.email));
    await gate.settle();
    const token = await gate.mailedToken(org.email, "reset", 3);
    expect(await gate.sql("select id from deliveries where organization_id = ?", org.id)).toHaveLength(3);
    await gate.advance(HOUR);
    expect((await confirm(token)).code).toBe("invalid_token");
  });
});
