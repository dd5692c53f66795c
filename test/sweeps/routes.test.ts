// Driven by the route table, so that a new route cannot skip these checks.
import { describe, expect, test } from "vitest";
import { expand, scopes } from "../../src/access/scopes.ts";
import { changesData } from "../../src/http/operation.ts";
import { operations } from "../support/contract.ts";
import { AWAY, HOME } from "../support/gate.ts";
import { startWorld } from "../support/world.ts";

const { gate, scene } = await startWorld();

const where = (wanted) => operations.filter(wanted).map((operation) => [operation.route, operation]);
const forMembers = ({ access }) => access === "credential" || access.includes(":");
const testIf = (applies) => (applies ? test : () => {});
const sendBare = (caller, { method, path, example }) =>
  caller.call(method, path.replace(/\{\w+\}/, "x"), example);

const org = await gate.org();
await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
const revoked = await gate.key(org, ["admin:organization"]);
await org.ok(`DELETE /api/user/api-keys/${revoked.id}`);
const serviceKey = gate.as(
  (await org.ok("POST /api/organization/api-keys", { name: "CI", scopes: ["admin:organization"] })).secret,
);
const viewer = await gate.member(org, ["viewer"]);
const viewerScopes = (await viewer.ok("GET /api/auth/verify")).scopes;

test("only the routes for signing in, and those that tell nothing, are public", () => {
  const open = operations.filter(({ access }) => access === "public").map(({ path }) => path);
  expect(open.filter((path) => !path.startsWith("/api/auth/")).sort()).toEqual([
    "/api/catalog",
    "/api/notifications/unsubscribe",
    "/api/notifications/unsubscribe",
    "/avatars/{id}",
    "/healthz",
    "/readyz",
  ]);
});

describe.each(where(({ access }) => access !== "public"))("%s", (_, operation) => {
  test("is 401 without a credential, or with a wrong one", async () => {
    const strangers = [gate.anyone, gate.as("nonsense"), revoked];
    if (operation.access !== "operator") strangers.push(gate.operator);
    if (operation.access !== "service" && !operation.orService) strangers.push(gate.service);
    if (!forMembers(operation)) strangers.push(org);
    for (const stranger of strangers) expect((await sendBare(stranger, operation)).status).toBe(401);
  });

  testIf(forMembers(operation))("is 403 from an unlisted address, or from none", async () => {
    for (const ip of [AWAY, "2001:db8::1", null]) {
      expect((await sendBare(org.with({ ip }), operation)).code).toBe("ip_not_allowed");
      expect((await sendBare(viewer.with({ ip }), operation)).code).toBe("ip_not_allowed");
    }
  });

  testIf(operation.access.includes(":"))("is 403 with every scope but its own", async () => {
    const others = Object.keys(scopes).filter((scope) => !expand([scope]).includes(operation.access));
    expect((await sendBare(await gate.key(org, others), operation)).code).toBe("insufficient_scope");
  });

  testIf(forMembers(operation) && changesData(operation) && !operation.personal)(
    "is 403 for a viewer",
    async () => {
      expect(viewerScopes).not.toContain(operation.access);
      expect((await sendBare(viewer, operation)).code).toBe("insufficient_role");
    },
  );

  testIf(operation.personal)("is 403 for a service key", async () => {
    expect((await sendBare(serviceKey, operation)).code).toBe("user_required");
  });
});

/** These two leave no organization to hold a row, or change none. The Worker's log has them. */
const LOGGED_INSTEAD = { deleteOrganization: "Organization deleted", reseal: "Resealed" };
/** The GETs that are audited: a sign-in, and the operator's reading of a customer's data. */
const AUDITED_GETS = ["finishSso", "exportOrganization"];

describe.each(where(() => true))("%s", (_, operation) => {
  const isAudited = changesData(operation) || AUDITED_GETS.includes(operation.id);
  const isOwned =
    operation.params && forMembers(operation) && !/setPreference|connectSlack/.test(operation.id);

  test(`${isOwned ? "is 404 for another organization, " : ""}works, and ${isAudited ? "is audited" : "changes nothing"}`, async () => {
    const { org: owner, send } = await scene(operation);
    const state = () => gate.snapshot(owner.id);
    const before = await state();
    if (isOwned) {
      expect((await send({ caller: org })).status).toBe(404);
      expect(await state()).toEqual(before);
    }

    const answer = await send();
    expect(answer.status, answer.text).toBeLessThan(400);
    const id = answer.headers.get("x-request-id");
    if (!isAudited) expect(await state()).toEqual(before);
    else if (operation.id in LOGGED_INSTEAD) {
      await expect
        .poll(() => gate.logs.find((line) => line.includes(id)))
        .toContain(LOGGED_INSTEAD[operation.id]);
    } else {
      await expect.poll(() => gate.sql("select id from audit_logs where request_id = ?", id)).not.toEqual([]);
    }
  });
});
