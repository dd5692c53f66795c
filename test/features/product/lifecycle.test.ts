import { Webhook } from "standardwebhooks";
import { afterAll, expect, test, vi } from "vitest";
import { DAY, PASSWORD, startGate, times } from "../../support/gate.ts";
import { startReceiver } from "../../support/receiver.ts";

const product = await startReceiver();
afterAll(() => product.close());
const catalog = { lifecycle_url: `${product.url}/lifecycle`, rate_limits: {} };
const gate = await startGate({
  isolates: ["api", "consumer"],
  catalogs: { api: catalog, consumer: catalog },
});

const LOG = "/api/lifecycle/deliveries";
const logOf = (org, query = "") => gate.service.ok(`GET ${LOG}?limit=200&organization_id=${org.id}${query}`);
const finished = (org) =>
  vi.waitUntil(
    async () => {
      const log = await logOf(org);
      return log.every(({ next_attempt_at }) => !next_attempt_at) && log.reverse();
    },
    { timeout: 25_000, interval: 50 },
  );
const received = ({ id }) => product.requests.filter(({ headers }) => headers["webhook-id"] === id);

test("the product hears an organization's whole life, signed, and the customer sees none of it", async () => {
  const org = await gate.org();
  const token = await gate.mailedToken(org.email, "invite");
  await gate.anyone.ok("POST /api/auth/invitation/accept", { token, password: PASSWORD });
  const member = await gate.member(org, ["viewer"]);
  const keys = [await gate.key(member, ["profile:read"]), await gate.key(member, ["profile:read"])];
  const service = await org.ok("POST /api/organization/api-keys", { name: "CI", scopes: ["audit:read"] });
  await member.ok("PUT /api/user/profile", { display_name: `"Zoë" ['x']`, timezone: "Europe/Berlin" });
  await org.ok(`PUT /api/members/${member.userId}`, { roles: ["admin"] });
  await org.ok(`DELETE /api/organization/api-keys/${service.id}`);
  await org.ok(`DELETE /api/members/${member.userId}`);
  expect((await org.delete(`/api/members/${org.userId}`)).code).toBe("last_admin");
  await org.ok("PUT /api/organization", { name: "Acme Labs" });
  expect(await org.ok("GET /api/notifications/deliveries")).toEqual([]);
  expect((await org.ok("GET /api/events")).filter(({ event }) => !event.startsWith("security."))).toEqual([]);
  await gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, {
    suspended: true,
    limit_overrides: { max_pipelines: 7 },
  });
  await gate.operator.ok(`DELETE /api/operator/organizations/${org.id}`);

  const verifier = new Webhook(gate.env.LIFECYCLE_SECRET);
  const events = (await finished(org)).map((delivery) => {
    const [{ body, headers }] = received(delivery);
    const event = verifier.verify(body, headers);
    const { type, event_id: id, created_at: timestamp, data } = delivery;
    expect(event).toEqual({ type, id, timestamp, organization_id: org.id, data });
    return [type, data];
  });
  expect(events).toMatchObject([
    ["organization.created", { id: org.id, slug: org.slug, plan: "enterprise", suspended: false }],
    ["member.joined", { id: org.userId, email: org.email, roles: ["admin"], timezone: "UTC" }],
    ["member.updated", { id: org.userId }],
    ["member.joined", { id: member.userId, roles: ["viewer"] }],
    ["member.updated", { display_name: `"Zoë" ['x']`, timezone: "Europe/Berlin" }],
    ["member.updated", { id: member.userId, roles: ["admin"] }],
    ["api_key.revoked", { id: service.id, name: "CI", user_id: null }],
    ...keys.map(({ id }) => ["api_key.revoked", { id, user_id: member.userId }]),
    ["member.removed", { id: member.userId, email: member.email }],
    ["organization.updated", { name: "Acme Labs" }],
    ["organization.updated", { suspended: true, limit_overrides: { max_pipelines: 7 } }],
    ["organization.deleted", { name: "Acme Labs", slug: org.slug }],
  ]);
});

test("the deployment's own organization is no customer", async () => {
  await gate.org();
  const own = "/api/operator/organizations/org_deployment";
  const answers = [
    await gate.operator.get(own),
    await gate.operator.put(own, { name: "Mine" }),
    await gate.operator.delete(own),
    await gate.operator.get(`${own}/export`),
    await gate.operator.post(`${own}/break-glass`, { disable: ["allowlist"], reason: "None" }),
    await gate.service.get("/api/organizations/org_deployment/entitlements"),
    await gate.service.get("/api/organizations/org_deployment/members"),
    await gate.service.post("/api/events", { organization_id: "ORG_deployment", event: "a", title: "A" }),
  ];
  expect(answers.map(({ status }) => status)).toEqual(answers.map(() => 404));
  expect(await gate.sql("select 1 from organizations where id = 'org_deployment'")).toHaveLength(1);
  for (const query of ["", `?cursor=org_${"z".repeat(26)}`])
    expect((await gate.operator.get(`/api/operator/organizations${query}`)).text).not.toContain("deployment");
});

test("a batch whose answer is lost raises its event once, and a lost queue message is made up for", async () => {
  const org = await gate.org();
  await finished(org);
  await gate.fault(
    { on: "d1", match: 'insert into "audit_logs"', mode: "lose", times: 1 },
    { on: "queue", mode: "fail" },
  );
  await org.ok("PUT /api/organization", { name: "Once" });
  await gate.settle();
  await gate.fault();
  expect(await logOf(org, "&status=queued")).toHaveLength(1);
  await gate.advance(20_000);
  await gate.cron();
  expect((await finished(org)).slice(2)).toMatchObject([{ status: "delivered", data: { name: "Once" } }]);
});

test("one customer's backlog does not stand before another's event", async () => {
  const [busy, quiet] = [await gate.org(), await gate.org()];
  await Promise.all([finished(busy), finished(quiet)]);
  await gate.fault({ on: "queue", mode: "fail" });
  await times(30, (n) => busy.ok("PUT /api/organization", { name: `Name ${n}` }));
  await quiet.ok("PUT /api/organization", { name: "Quiet" });
  await gate.settle();
  await gate.fault();
  const earlier = product.requests.length;
  await gate.advance(20_000);
  await gate.cron();
  await Promise.all([finished(busy), finished(quiet)]);
  const order = product.requests.slice(earlier).map(({ json }) => json.organization_id);
  expect(order).toHaveLength(31);
  expect(order.indexOf(quiet.id)).toBeLessThan(15);
});

test("a deleted organization's events are retried, can be replayed, and go after 30 days", async () => {
  const org = await gate.org();
  await finished(org);
  product.answer = () => [503, "Down"];
  await gate.operator.ok(`DELETE /api/operator/organizations/${org.id}`);
  await expect.poll(() => logOf(org, "&status=retrying")).toHaveLength(1);
  const [delivery] = await logOf(org);
  expect((await gate.service.post(`${LOG}/${delivery.id}/replay`)).code).toBe("invalid_state");
  product.answer = () => [404, "No such route"];
  await gate.advance(30_000);
  await gate.cron();
  expect((await finished(org)).at(-1)).toMatchObject({ type: "organization.deleted", status: "failed" });
  expect(await gate.sql("select 1 from organizations where id = ?", org.id)).toEqual([]);

  product.answer = () => [204];
  expect(await gate.service.ok("POST /api/lifecycle/replay", { since: "2020-01-01" })).toEqual({
    replayed: 1,
    next_since: null,
  });
  await finished(org);
  await gate.service.ok(`POST ${LOG}/${delivery.id}/replay`);
  await finished(org);
  const { attempts } = await gate.service.ok(`GET ${LOG}/${delivery.id}`);
  expect(attempts.slice(-4).map(({ status_code }) => status_code)).toEqual([503, 404, 204, 204]);
  expect(new Set(received(delivery).map(({ body }) => body)).size).toBe(1);

  await gate.advance(31 * DAY);
  await gate.cron();
  expect(await gate.sql("select 1 from events where organization_id = 'org_deployment'")).toEqual([]);
  expect(await logOf(org)).toEqual([]);
});
