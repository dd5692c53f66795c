import { Secret } from "otpauth";
import { describe, expect, test } from "vitest";
import { totpStep } from "../../../src/features/account/credentials/mfa-codes.ts";
import { MINUTE, PASSWORD, SECOND, startGate, tally, times } from "../../support/gate.ts";

const gate = await startGate();
const login = (org, code) =>
  gate.anyone.post("/api/auth/login", { email: org.email, password: PASSWORD, code });

async function enrolled() {
  const org = await gate.org({ password: PASSWORD });
  return { org, ...(await gate.enrol(org)) };
}

// The SHA-1 vectors of RFC 6238, appendix B. A six-digit code is the end of the eight-digit one.
test.each([
  [59, "94287082"],
  [1111111109, "07081804"],
  [1111111111, "14050471"],
  [1234567890, "89005924"],
  [2000000000, "69279037"],
  [20000000000, "65353130"],
])("TOTP at %i seconds is %s", (seconds, code) => {
  const secret = Secret.fromLatin1("12345678901234567890").base32;
  expect(totpStep(secret, code.slice(2), seconds * SECOND)).toBe(Math.floor(seconds / 30));
  expect(totpStep(secret, code.slice(2), (seconds + 61) * SECOND)).toBeUndefined();
});

test("sign-in asks for the code only when the password is right, and takes each step once", async () => {
  const { org, secret } = await enrolled();
  expect((await login(org)).code).toBe("mfa_required");
  expect(
    (await gate.anyone.post("/api/auth/login", { email: org.email, password: "not the password" })).code,
  ).toBe("invalid_login");
  expect((await login(org, gate.totp(secret, 3))).code).toBe("invalid_mfa_code");
  const code = gate.totp(secret);
  expect(tally(await times(4, () => login(org, code)))).toEqual({ 200: 1, 401: 3 });
});

test("a code with a leading zero is accepted, spaced or not, but not without its zero", async () => {
  const { org, secret } = await enrolled();
  let steps = 2;
  while (!gate.totp(secret, steps).startsWith("0")) steps++;
  const code = gate.totp(secret, steps);
  await gate.advance(steps * 30 * SECOND);
  expect((await login(org, code.slice(1))).status).toBe(422);
  expect((await login(org, ` ${code.slice(0, 3)} ${code.slice(3)} `)).status).toBe(200);
});

test("each of ten backup codes works once, even in a race", async () => {
  const { org, codes } = await enrolled();
  expect(codes).toHaveLength(10);
  expect(codes[0]).toMatch(/^\d{4}-\d{4}-\d\d$/);
  const answers = await Promise.all(
    [codes[0], codes[0], codes[1].replaceAll("-", "")].map((code) => login(org, code)),
  );
  expect(tally(answers)).toEqual({ 200: 2, 401: 1 });
  expect((await org.get("/api/user/mfa")).data).toEqual({
    enabled: true,
    methods: ["totp"],
    backup_codes_remaining: 8,
  });
});

test("new backup codes void the old ones", async () => {
  const { org, codes } = await enrolled();
  const { backup_codes } = await org.ok("POST /api/user/mfa/backup-codes", {
    password: PASSWORD,
    code: codes[0],
  });
  expect([(await login(org, codes[1])).status, (await login(org, backup_codes[0])).status]).toEqual([
    401, 200,
  ]);
});

describe("an enrolment", () => {
  test("that is abandoned changes nothing, and its secret never signs anyone in", async () => {
    const org = await gate.org({ password: PASSWORD });
    const abandoned = await org.ok("POST /api/user/mfa/enable", { method: " TOTP" });
    expect(abandoned.otpauth_uri).toContain(`otpauth://totp/Gatehouse:${encodeURIComponent(org.email)}?`);
    expect((await login(org)).status).toBe(200);
    await gate.enrol(org);
    expect((await login(org, gate.totp(abandoned.secret))).status).toBe(401);
    expect(
      (
        await org.post("/api/user/mfa/verify", {
          enrollment_id: abandoned.enrollment_id,
          code: gate.totp(abandoned.secret),
        })
      ).status,
    ).toBe(404);
  });

  test("belongs to its member, and ends after ten minutes", async () => {
    const [org, other] = [await gate.org(), await gate.org()];
    const { secret, enrollment_id } = await org.ok("POST /api/user/mfa/enable", {});
    const verify = (caller) =>
      caller.post("/api/user/mfa/verify", { enrollment_id, code: gate.totp(secret) });
    expect((await verify(other)).status).toBe(404);
    await gate.advance(10 * MINUTE);
    expect((await verify(org)).status).toBe(404);
  });

  test("cannot start while MFA is on", async () => {
    expect((await (await enrolled()).org.post("/api/user/mfa/enable", {})).code).toBe("mfa_already_enabled");
  });
});

test("turning MFA off takes both proofs, and a refusal spends neither", async () => {
  const { org, codes } = await enrolled();
  const { token } = await org.ok("POST /api/auth/reauth", { password: PASSWORD });
  const disable = (password, code) => org.post("/api/user/mfa/disable", { password, code });
  expect((await disable("not the password", codes[0])).code).toBe("wrong_password");
  expect((await disable(token, "0000-0000-00")).code).toBe("wrong_code");
  expect((await disable(token, codes[0])).status).toBe(204);
  expect((await org.get("/api/user/mfa")).data).toEqual({
    enabled: false,
    methods: [],
    backup_codes_remaining: 0,
  });
  expect((await disable(PASSWORD, codes[1])).code).toBe("mfa_not_enabled");
  await expect
    .poll(async () => (await gate.mail(org.email)).map(({ subject }) => subject.split(" ")[2]))
    .toEqual(["enabled", "disabled"]);
});

test("a sealed secret copied to another member's row does not open", async () => {
  const [victim, attacker] = [await enrolled(), await enrolled()];
  await gate.sql(
    "update users set totp_secret = (select totp_secret from users where id = ?) where id = ?",
    attacker.org.userId,
    victim.org.userId,
  );
  const response = await fetch(new URL("/api/auth/login", gate.urls.api), {
    method: "POST",
    body: JSON.stringify({ email: victim.org.email, password: PASSWORD, code: gate.totp(attacker.secret) }),
  });
  expect((await response.json()).error.code).toBe("internal_error");
  await expect.poll(() => gate.logs.findIndex((line) => line.includes("internal_error"))).toBeGreaterThan(0);
  gate.logs.splice(
    gate.logs.findIndex((line) => line.includes("internal_error")),
    1,
  );
});

test.each([
  ["admins", 200],
  ["everyone", 403],
])(
  "with require_mfa for %s, a member without it can do nothing but enrol",
  async (require_mfa, viewerStatus) => {
    const org = await gate.org({ password: PASSWORD });
    const viewer = await gate.member(org, ["viewer"]);
    const serviceKey = gate.as(
      (await org.ok("POST /api/organization/api-keys", { name: "CI", scopes: ["pipelines:run"] })).secret,
    );
    await org.ok("POST /api/settings", { require_mfa });

    const admin = await gate.signIn(org.email);
    for (const caller of [admin, org]) {
      for (const path of ["/api/user/profile", "/api/organization", "/api/auth/verify"]) {
        expect((await caller.get(path)).code).toBe("mfa_enrollment_required");
      }
    }
    expect((await admin.post("/api/settings", { require_mfa: "off" })).status).toBe(403);
    expect((await admin.get("/api/auth/me")).data.mfa_enrollment_required).toBe(true);
    expect((await viewer.get("/api/user/profile")).status).toBe(viewerStatus);
    expect((await serviceKey.get("/api/auth/verify")).status).toBe(200);

    await gate.enrol(admin);
    expect([
      (await admin.get("/api/user/profile")).status,
      (await org.get("/api/auth/verify")).status,
    ]).toEqual([200, 200]);
  },
);
