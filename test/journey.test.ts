import { expect, test } from "vitest";
import { AWAY, HOME, PASSWORD } from "./support/gate.ts";
import { CLIENT } from "./support/identity-provider.ts";
import { startWorld } from "./support/world.ts";

const { gate, provider } = await startWorld();
const { operator, anyone } = gate;

test("an organization's life, from creation to removal, over HTTP alone", async () => {
  const [founderEmail, colleagueEmail] = ["founder@example.com", "colleague@example.com"];
  const { organization } = await operator.ok("POST /api/operator/organizations", {
    name: "Acme",
    slug: "acme",
    plan: "enterprise",
    admin: { email: founderEmail, display_name: "Founder" },
  });
  const customer = `/api/operator/organizations/${organization.id}`;

  // The founder accepts the invitation, requires MFA and enrols.
  await anyone.ok("POST /api/auth/invitation/accept", {
    token: await gate.mailedToken(founderEmail, "invite"),
    password: PASSWORD,
  });
  const founder = await gate.signIn(founderEmail);
  await founder.ok("POST /api/settings", { require_mfa: "admins" });
  expect((await founder.get("/api/members")).code).toBe("mfa_enrollment_required");
  const { codes } = await gate.enrol(founder);

  // A colleague joins, and signs in through the provider. That ends the founder's password sign-in.
  const colleague = await gate.member({ ...founder, slug: "acme" }, ["pipeline_editor"], colleagueEmail);
  const key = await gate.key(colleague, ["pipelines:run"]);
  await founder.ok("PUT /api/settings/sso", { issuer: provider.issuer, ...CLIENT });
  await founder.ok("POST /api/settings", { require_sso: true });
  await founder.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
  await founder.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
  provider.accounts.colleague = { email: colleagueEmail, email_verified: true };
  const viaSso = gate.as((await provider.signIn(anyone, "acme", "colleague")).token);
  expect([(await viaSso.get("/api/tier")).status, (await founder.get("/api/tier")).code]).toEqual([
    200,
    "sso_session_required",
  ]);

  // The founder has moved office and has no account at the provider: locked out twice over.
  const login = () =>
    anyone.post("/api/auth/login", { email: founderEmail, password: PASSWORD, code: codes[0] }, { ip: AWAY });
  expect((await login()).code).toBe("ip_not_allowed");
  await operator.ok(`POST ${customer}/break-glass`, { disable: ["allowlist"], reason: "Moved office" });
  expect((await login()).code).toBe("sso_required");
  await operator.ok(`POST ${customer}/break-glass`, {
    disable: ["require_sso"],
    reason: "No account at the provider",
  });
  const back = gate.as((await login()).data.token, { ip: AWAY });
  expect(await back.ok("GET /api/audit-logs?action=organization.break_glass")).toMatchObject([
    {
      actor: { type: "operator" },
      changes: {
        require_sso: { before: true, after: false },
        reason: { after: "No account at the provider" },
      },
    },
    { actor: { type: "operator" }, changes: { allowlist_enabled: { before: true, after: false } } },
  ]);

  // The colleague leaves, and then the organization does.
  await back.ok(`DELETE /api/members/${colleague.userId}`);
  expect([(await viaSso.get("/api/tier")).status, (await key.get("/api/auth/verify")).status]).toEqual([
    401, 401,
  ]);
  expect((await provider.signIn(anyone, "acme", "colleague")).code).toBe("not_a_member");
  await operator.ok(`DELETE ${customer}`);
  expect([
    (await back.get("/api/tier")).status,
    (await operator.ok("GET /api/operator/organizations")).length,
  ]).toEqual([401, 0]);
});
