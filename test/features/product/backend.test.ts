// One catalog serves the backend's routes and the limits of its plans.
import { dirname, join } from "node:path";
import { afterAll, describe, expect, inject, test } from "vitest";
import { bundleWorker } from "../../../src/cli/build.ts";
import { DAY, PASSWORD, startGate, tally, times } from "../../support/gate.ts";
import { CLIENT, startIdentityProvider } from "../../support/identity-provider.ts";

const directory = dirname(inject("probed"));
const product = {
  name: "product",
  modules: [
    {
      type: "ESModule",
      path: await bundleWorker("test/support/product-worker.ts", join(directory, "backend.js")),
    },
  ],
  modulesRoot: directory,
  compatibilityDate: "2026-12-01",
  serviceBindings: { GATEHOUSE: { name: "api", entrypoint: "Gatehouse" } },
  unsafeDirectSockets: [{ host: "127.0.0.1" }],
};
const plans = {
  small: { features: ["sso"], limits: { max_members: 3 }, max_api_keys: 4 },
  enterprise: { features: [], limits: { max_members: -1 } },
};
const gate = await startGate({
  workers: [product],
  isolates: ["api", "consumer"],
  catalogs: { api: { plans, rate_limits: {} } },
});
const provider = await startIdentityProvider(gate.url);
afterAll(() => provider.close());
const productUrl = await gate.runtime.unsafeGetDirectURL("product");

async function binding(method, ...args) {
  const init = { method: "POST", body: JSON.stringify(args) };
  return (await fetch(new URL(`/rpc/${method}`, productUrl), init)).json();
}

describe("the product's backend", () => {
  test("creates an organization, by the service token or the binding", async () => {
    const admin = { email: "founder@example.com", display_name: "Founder" };
    const body = (slug) => ({ name: "New", slug, plan: "small", admin });
    const made = [
      await gate.service.ok("POST /api/organizations", body("by-token")),
      (await binding("createOrganization", body("by-binding"))).data,
    ];
    for (const { api_key } of made) {
      expect(await gate.as(api_key).ok("GET /api/audit-logs")).toMatchObject([
        { action: "organization.created", actor: { type: "service" } },
      ]);
    }
    expect((await binding("createOrganization", body("by-token"))).error).toMatchObject({
      status: 409,
      code: "already_exists",
    });
    expect((await binding("createOrganization")).error.status).toBe(422);
  });

  test("looks up members, the same both ways", async () => {
    const [org, other] = [await gate.org(), await gate.org()];
    const member = await gate.member(org, ["viewer"]);
    await org.ok("POST /api/settings", { default_timezone: "Asia/Tokyo" });
    await member.ok("PUT /api/user/profile", { timezone: "Europe/Berlin", locale: "de" });
    await member.ok("PUT /api/user-preferences/theme", { value: { dark: true } });
    const members = `/api/organizations/${org.id}/members`;

    const { data, meta } = await gate.service.get(`${members}?limit=1`);
    expect(data).toMatchObject([{ id: org.userId, timezone: "Asia/Tokyo", locale: "en-US" }]);
    expect(await binding("members", org.id, { limit: 1 })).toEqual({ data, meta });
    for (const query of [{ cursor: meta.next_cursor }, { email: member.email.toUpperCase() }])
      expect((await binding("members", org.id, query)).data).toMatchObject([{ id: member.userId }]);

    const one = await gate.service.ok(`GET ${members}/${member.userId}`);
    expect(one).toMatchObject({ timezone: "Europe/Berlin", locale: "de", roles: ["viewer"] });
    expect(one.preferences).toEqual({ theme: { dark: true } });
    expect(await binding("member", org.id, member.userId)).toEqual({ data: one });

    expect((await gate.service.get(`${members}/${other.userId}`)).status).toBe(404);
    expect((await binding("member", org.id)).error.status).toBe(422);
    await gate.operator.ok(`DELETE /api/operator/organizations/${other.id}`);
    expect((await binding("members", other.id)).error.status).toBe(404);
  });
});

describe("a plan's limits", () => {
  const invite = (org, name) =>
    org.post("/api/invitations", { email: `${name}@${org.slug}.example.com`, roles: ["viewer"] });
  const override = (org, limit_overrides) =>
    gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, { limit_overrides });
  const newKey = (org, owner, more) =>
    org.post(`/api/${owner}/api-keys`, { name: "Key", scopes: ["audit:read"], ...more });

  test("seats hold in a race, and whoever holds one gets in after a downgrade", async () => {
    const org = await gate.org({ plan: "small" });
    const answers = await times(8, (n) => invite(org, `n${n}`));
    expect(tally(answers)).toEqual({ 201: 2, 409: 6 });
    const [first, second] = answers.flatMap(({ data }) => data ?? []);
    expect((await org.post("/api/invitations", { email: first.email, roles: ["viewer"] })).code).toBe(
      "already_exists",
    );

    await override(org, { max_members: 1 });
    await org.ok(`POST /api/invitations/${second.id}/resend`);
    const token = await gate.mailedToken(first.email, "invite");
    await gate.anyone.ok("POST /api/auth/invitation/accept", { token, password: PASSWORD });
    expect(await org.ok("GET /api/members")).toHaveLength(2);

    await override(org, { max_members: 3 });
    expect((await invite(org, "late")).code).toBe("limit_reached");
    await org.ok(`DELETE /api/invitations/${second.id}`);
    expect((await invite(org, "late")).status).toBe(201);
  });

  test("single sign-on needs a free seat, or an invitation's", async () => {
    const org = await gate.org({ plan: "small" });
    const domain = `${org.slug}.example.com`;
    await org.ok("PUT /api/settings/sso", {
      issuer: provider.issuer,
      ...CLIENT,
      domains: [domain],
      default_roles: ["viewer"],
    });
    const signIn = (name) => {
      provider.accounts[name] = { email: `${name}@${domain}`, email_verified: true };
      return provider.signIn(gate.anyone, org.slug, name);
    };
    await invite(org, "invited");
    const racers = await times(3, (n) => signIn(`racer${n}`));
    expect(racers.map(({ code }) => code).sort()).toEqual(["limit_reached", "limit_reached", undefined]);
    expect((await signIn("invited")).token).toBeDefined();
    expect(await org.ok("GET /api/members")).toHaveLength(3);
  });

  test("keys of both kinds count together, also in a race", async () => {
    const org = await gate.org({ plan: "small" });
    expect(await org.ok("GET /api/features/limits")).toEqual({ max_members: 3, max_api_keys: 4 });
    const answers = await times(8, (n) => newKey(org, n % 2 ? "user" : "organization"));
    expect(tally(answers)).toEqual({ 201: 3, 409: 5 });
    await override(org, { max_api_keys: 0 });
    const [own] = await org.ok("GET /api/user/api-keys");
    await org.ok(`POST /api/user/api-keys/${own.id}/regenerate`, { grace_period_minutes: 5 });
    await override(org, { max_api_keys: 5 });
    expect(tally(await times(2, () => newKey(org, "user")))).toEqual({ 201: 1, 409: 1 });
  });

  test("what has expired holds no place, so a resend needs one", async () => {
    const org = await gate.org({ plan: "small" });
    await override(org, { max_members: 2, max_api_keys: 2 });
    const lapsed = (await invite(org, "lapsed")).data;
    await newKey(org, "user", { expires_in_days: 1 });
    expect((await newKey(org, "user")).code).toBe("limit_reached");
    await gate.advance(8 * DAY);
    expect((await newKey(org, "user")).status).toBe(201);
    expect((await invite(org, "next")).status).toBe(201);
    expect((await org.post(`/api/invitations/${lapsed.id}/resend`)).code).toBe("limit_reached");
    expect((await invite(org, "lapsed")).code).toBe("limit_reached");
  });
});
