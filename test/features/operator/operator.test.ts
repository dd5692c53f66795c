import { expect, test } from "vitest";
import { addPasskey } from "../../support/authenticator.ts";
import { AWAY, HOME, PASSWORD, tally, times } from "../../support/gate.ts";
import { CLIENT } from "../../support/identity-provider.ts";
import { directoryOf } from "../../support/scim.ts";
import { startWorld } from "../../support/world.ts";

const { gate, provider, receiver } = await startWorld();
const ORGS = "/api/operator/organizations";
const { operator } = gate;

/** An organization with a row in every table. */
async function furnished() {
  const org = await gate.org({ password: PASSWORD });
  await gate.signIn(org.email);
  const { secret, codes } = await gate.enrol(org);
  await addPasskey(gate, org, { password: PASSWORD, code: codes[0] });
  await org.ok("POST /api/auth/reauth", { password: PASSWORD });
  await org.ok("PUT /api/user-preferences/theme", { value: "dark" });
  await org.ok("POST /api/invitations", { email: "guest@example.com", roles: ["viewer"] });
  await org.ok("PUT /api/settings/sso", { issuer: provider.issuer, ...CLIENT });
  await org.ok("POST /api/settings/domains", { domain: "example.com" });
  await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
  await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
  await org.get("/api/tier", { ip: AWAY });
  await org.ok("PUT /api/notifications/slack-workspaces/acme", { bot_token: "xoxb-stored-token" });
  const channel = await org.ok("POST /api/notifications/channels", {
    type: "webhook",
    name: "Hook",
    config: { url: receiver.url },
  });
  await org.ok("POST /api/notifications/rules", {
    name: "All",
    event: "a",
    channel_ids: [channel.id],
    suppress_repeats_minutes: 5,
  });
  await org.ok("POST /api/events", { event: "a", title: "A" });
  await gate.settle();
  await gate.sql("replace into lanes values (?, 'reset', 9e15)", org.id);
  await gate.sql("insert into mail_usage values (?, 'alert', 0, 1)", org.id);
  await gate.operator.ok("POST /api/operator/import", {
    batches: [{ organization: org.slug, members: [{ email: "moved@example.com", roles: ["viewer"] }] }],
  });
  await (await directoryOf(gate, org)).group("Staff", org.userId);
  await gate.sql("insert into saml_answers values (?, '_request', null, '{}', 9e15)", org.id);
  await gate.sql("insert into paces values (?, '', 0, 9e15)", org.id);
  return {
    org,
    secrets: [secret, channel.signing_secret, org.token, CLIENT.client_secret, "xoxb-stored-token"],
  };
}

const tablesHolding = async (id) =>
  Object.entries(await gate.dump()).flatMap(([table, rows]) =>
    JSON.stringify(rows).includes(id) ? [table] : [],
  );

test("a slug is taken once, even in a race, and organizations are listed by page", async () => {
  const create = (n) =>
    operator.post(ORGS, {
      name: "Racer",
      slug: " Racer ",
      plan: "FREE",
      admin: { email: `${n}@example.com`, display_name: "A" },
    });
  expect(tally(await times(3, create))).toEqual({ 201: 1, 409: 2 });
  const newest = await gate.org();
  const first = await operator.get(`${ORGS}?limit=1`);
  expect(first.data[0].id).toBe(newest.id);
  expect((await operator.get(`${ORGS}?cursor=${first.meta.next_cursor}`)).data).toEqual(
    (await operator.get(`${ORGS}?slug=racer`)).data,
  );
});

test("features, limits, tier and verify follow the plan and its overrides", async () => {
  const org = await gate.org({ plan: "free" });
  const update = (patch) => operator.ok(`PUT ${ORGS}/${org.id}`, patch);
  await org.ok("GET /api/features");
  await update({
    plan: "team",
    billing_period: "monthly",
    renewal_date: "2027-01-31",
    feature_flags: { sso: true, lineage: false, beta: true },
  });
  await Promise.all([
    update({ limit_overrides: { max_pipelines: 7 } }),
    update({ limit_overrides: { max_seats: 3 } }),
    update({ feature_flags: { beta: null } }),
  ]);

  const limits = {
    max_pipelines: 7,
    max_connections: 50,
    max_concurrent_runs: 10,
    max_agent_count: 5,
    max_seats: 3,
  };
  const features = ["git_integration", "sso"];
  expect(await org.ok("GET /api/features")).toEqual({ features });
  expect(await org.ok("GET /api/features/limits")).toEqual(limits);
  expect(await org.ok("GET /api/tier")).toEqual({
    tier: "team",
    billing_period: "monthly",
    renewal_date: "2027-01-31",
  });
  expect(await org.ok("GET /api/auth/verify")).toMatchObject({ features, limits });
  expect((await org.ok("GET /api/settings/all")).feature_flags).toMatchObject({ sso: true, lineage: false });
  expect(await gate.service.ok(`GET /api/organizations/${org.id}/entitlements`)).toMatchObject({
    features,
    limits,
  });
  expect((await update({ limit_overrides: null })).limits.max_pipelines).toBe(100);
});

test("a suspension stops keys, sign-ins and signing in, until it is lifted", async () => {
  const org = await gate.org({ password: PASSWORD });
  const session = await gate.signIn(org.email);
  const codes = async () => [
    (await org.get("/api/tier")).code,
    (await session.get("/api/tier")).code,
    (await gate.anyone.post("/api/auth/login", { email: org.email, password: PASSWORD })).code,
  ];
  await operator.ok(`PUT ${ORGS}/${org.id}`, { suspended: true });
  expect(await codes()).toEqual(Array(3).fill("organization_suspended"));
  await operator.ok(`PUT ${ORGS}/${org.id}`, { suspended: false });
  expect(await codes()).toEqual(Array(3).fill(undefined));
});

test("an export has all of one organization's data, and no secret", async () => {
  const [{ org, secrets }, other] = [await furnished(), await gate.org()];
  const { text } = await operator.get(`${ORGS}/${org.id}/export`);
  const records = text.trimEnd().split("\n").map(JSON.parse);
  const passing = [
    "import_marks",
    "tickets",
    "suppressions",
    "mail_usage",
    "lanes",
    "paces",
    "storage_usage",
    "saml_answers",
  ];
  expect(new Set(records.map(({ type }) => type))).toEqual(
    new Set([...(await tablesHolding(org.id)).filter((table) => !passing.includes(table)), "end"]),
  );
  expect(records.find(({ type }) => type === "preferences").data).toMatchObject({
    key: "theme",
    value: "dark",
  });
  for (const absent of [...secrets, other.id, "$argon2"]) expect(text).not.toContain(absent);
  expect(text).not.toMatch(/"1\.[\w+/]{16}\.|[0-9a-f]{64}/);
});

test("an export in parts, across a long table, is the same as one in whole", async () => {
  const org = await gate.org();
  await org.ok(
    "POST /api/settings/ip-whitelist/import",
    Array.from({ length: 5001 }, (_, n) => `2001:db8:${n}::/48`),
  );
  const read = async (query) =>
    (await operator.get(`${ORGS}/${org.id}/export?${new URLSearchParams(query)}`)).text
      .trimEnd()
      .split("\n")
      .map(JSON.parse);
  const records = await read({ pages: 7 });
  expect(records.at(-1).cursor).toMatch(/^\[6,"/);
  while (records.at(-1).type === "more")
    records.push(...(await read({ pages: 7, cursor: records.pop().cursor })));
  const entries = (all) => all.filter(({ type }) => type === "allowlist_entries");
  expect([entries(records).length, records.at(-1).type]).toEqual([5001, "end"]);
  expect(entries(records)).toEqual(entries(await read({})));
});

test("a deletion leaves nothing of the organization, frees its slug, and spares the others", async () => {
  const [{ org }, { org: other }] = [await furnished(), await furnished()];
  const everyTable = Object.keys(await gate.dump()).filter(
    (table) =>
      !["wrong_guesses", "spent_challenges", "mail_counters", "access_changes", "signing_keys"].includes(
        table,
      ),
  );
  expect(await tablesHolding(org.id)).toEqual(everyTable);
  await gate.fault({ on: "d1", mode: "fail", match: "delete from audit_logs" });
  // Counted only after the organization has gone.
  await org.get("/api/tier", { ip: AWAY });
  await operator.ok(`DELETE ${ORGS}/${org.id}`);

  expect([(await org.get("/api/tier")).status, (await operator.get(`${ORGS}/${org.id}`)).status]).toEqual([
    401, 404,
  ]);
  await operator.ok(`POST ${ORGS}`, {
    name: "Heir",
    slug: org.slug,
    plan: "free",
    admin: { email: org.email, display_name: "A" },
  });
  await gate.settle();
  await gate.fault();
  await gate.cron();
  expect([await tablesHolding(org.id), await tablesHolding(other.id)]).toEqual([[], everyTable]);
});

test("break-glass can reset an only admin's MFA", async () => {
  const org = await gate.org({ password: PASSWORD });
  await gate.enrol(org);
  const breakGlass = (body) =>
    operator.post(`${ORGS}/${org.id}/break-glass`, { reason: "Lost phone", ...body });
  expect([
    (await breakGlass({})).status,
    (await breakGlass({ reset_mfa_of: "other@example.com" })).status,
  ]).toEqual([422, 422]);
  await breakGlass({ reset_mfa_of: org.email });
  expect((await (await gate.signIn(org.email)).ok("GET /api/user/mfa")).enabled).toBe(false);
});
