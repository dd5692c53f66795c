import { describe, expect, test, vi } from "vitest";
import { HOUR, PASSWORD, startGate } from "../../support/gate.ts";
import { browserAt } from "../../support/product.ts";

const gate = await startGate();
const OTHER_PASSWORD = "quite another passphrase";
const mailAbout = (to, subject) =>
  vi.waitUntil(async () => (await gate.mail(to)).find((mail) => mail.subject.includes(subject)), {
    timeout: 15_000,
  });
const slugsIn = (answer) => answer.error.details[0].choices.map(({ slug }) => slug).sort();

describe("several organizations", () => {
  test("a wrong password names none, and a right one on an unproved mailbox only those that share it", async () => {
    const email = "several@example.com";
    const [first, second] = [
      await gate.org({ email, password: PASSWORD }),
      await gate.org({ email, password: PASSWORD }),
    ];
    await gate.org({ email, password: OTHER_PASSWORD });
    const wrong = await browserAt(gate).signIn(email, { password: "not the passphrase" });
    expect([wrong.code, wrong.error.details]).toEqual(["invalid_login", undefined]);
    expect(slugsIn(await browserAt(gate).signIn(email))).toEqual([first.slug, second.slug].sort());
  });

  test("an account that proved its mailbox learns of all", async () => {
    const [email, first] = ["proved@example.com", await gate.org()];
    await gate.member(first, ["viewer"], email);
    const second = await gate.org({ email, password: OTHER_PASSWORD });
    expect(slugsIn(await browserAt(gate).signIn(email))).toEqual([first.slug, second.slug].sort());
  });

  test("the list is mailed once in ten minutes, and the answer shows nothing", async () => {
    const email = "listed@example.com";
    const orgs = [await gate.org({ email }), await gate.org({ email })];
    const ask = async (to) => (await gate.anyone.post("/api/auth/organizations", { email: to })).status;
    expect([await ask(email), await ask(email), await ask("nobody@example.com")]).toEqual([202, 202, 202]);
    const { text } = await mailAbout(email, "Your organizations");
    for (const { slug } of orgs) expect(text).toContain(`#/sign-in?organization=${slug}`);
    await gate.settle();
    expect(
      await gate.sql("select id from audit_logs where action = 'auth.organizations_requested'"),
    ).toHaveLength(1);
    expect(JSON.stringify(await gate.dump(orgs[0].id))).not.toContain(orgs[1].slug);
  });

  test("a browser switches between its sign-ins, and a tab that shows the other is refused", async () => {
    const [first, second] = [await gate.org({ password: PASSWORD }), await gate.org({ password: PASSWORD })];
    const browser = browserAt(gate);
    await browser.signIn(first.email);
    await browser.signIn(second.email);
    const held = async () =>
      (await browser.get("/api/auth/sign-ins")).data.map(({ user_id, current }) => [user_id, current]);
    expect(await held()).toEqual([
      [second.userId, true],
      [first.userId, false],
    ]);

    await browser.post("/api/auth/switch", { user_id: first.userId });
    expect((await browser.me()).organization.id).toBe(first.id);
    const stale = await browser.post(
      "/api/settings",
      { require_mfa: "off" },
      { headers: { "x-gatehouse-account": second.userId } },
    );
    expect(stale.code).toBe("organization_switched");
    expect((await browserAt(gate).post("/api/auth/switch", { user_id: first.userId })).code).toBe(
      "not_found",
    );

    await browser.post("/api/auth/logout");
    expect(await held()).toEqual([[second.userId, false]]);
    await second.ok("DELETE /api/user/sessions");
    expect(await held()).toEqual([]);
  });
});

describe("changing an email", () => {
  async function asked(new_email) {
    const org = await gate.org({ password: PASSWORD });
    const session = await gate.signIn(org.email);
    await session.ok("POST /api/user/email", { new_email, password: PASSWORD });
    const token = await gate.mailedToken(new_email, "email");
    return { org, session, confirm: () => gate.anyone.post("/api/auth/email/confirm", { token }) };
  }

  test("takes the password and the new mailbox, tells the old one, and ends the links that went there", async () => {
    const { org, session, confirm } = await asked("moved@example.com");
    expect(
      (await session.post("/api/user/email", { new_email: "x@example.com", password: "not the passphrase" }))
        .code,
    ).toBe("wrong_password");
    await gate.anyone.ok("POST /api/auth/password-reset", { email: org.email });
    const reset = await gate.mailedToken(org.email, "reset");
    expect((await session.ok("GET /api/user/profile")).email).toBe(org.email);

    expect((await confirm()).data).toEqual({ email: "moved@example.com" });
    expect((await mailAbout(org.email, "Email changed")).text).toContain("moved@example.com");
    expect((await confirm()).code).toBe("invalid_token");
    expect(
      (
        await gate.anyone.post("/api/auth/password-reset/confirm", {
          token: reset,
          new_password: OTHER_PASSWORD,
        })
      ).code,
    ).toBe("invalid_token");
    expect((await browserAt(gate).signIn(org.email)).code).toBe("invalid_login");
    expect((await browserAt(gate).signIn("moved@example.com")).status).toBe(200);
  });

  test("is refused where a member has taken the address meanwhile", async () => {
    const { org, confirm } = await asked("taken@example.com");
    await gate.member(org, ["viewer"], "taken@example.com");
    expect((await confirm()).code).toBe("already_exists");
  });

  test("a link ends with a change of password, and after an hour", async () => {
    const first = await asked("stolen@example.com");
    await first.session.ok("POST /api/user/password", {
      current_password: PASSWORD,
      new_password: OTHER_PASSWORD,
    });
    expect((await first.confirm()).code).toBe("invalid_token");
    const second = await asked("slow@example.com");
    await gate.advance(HOUR);
    expect((await second.confirm()).code).toBe("invalid_token");
  });
});

test("an invitation does not sign in a first admin who has MFA", async () => {
  const org = await gate.org();
  await gate.enrol(org);
  const browser = browserAt(gate);
  const token = await gate.mailedToken(org.email, "invite");
  expect((await browser.post("/api/auth/invitation/accept", { token, password: PASSWORD })).status).toBe(201);
  expect(await browser.me()).toBeUndefined();
});
