import { afterAll, describe, expect, test } from "vitest";
import { PASSWORD, SECOND, startGate, tally, times } from "../../support/gate.ts";
import { startReceiver } from "../../support/receiver.ts";
import { directoryOf, ENTERPRISE } from "../../support/scim.ts";

const product = await startReceiver();
afterAll(product.close);
const catalog = { lifecycle_url: product.url };
const gate = await startGate({ catalogs: { api: catalog, consumer: catalog } });

async function synced() {
  const org = await gate.org();
  const memberOf = (id) => org.ok(`GET /api/members/${id}`);
  return {
    org,
    scim: await directoryOf(gate, org),
    memberOf,
    rolesOf: async (id) => (await memberOf(id)).roles.sort(),
  };
}
const fault = ({ status, body }) => [status, body.scimType];
const members = (op, ...ids) => ({ op, path: "members", value: ids.map((value) => ({ value, $ref: null })) });
const deactivate = { op: "Replace", path: "active", value: "False" };
const heard = (id) =>
  product.requests.map(({ json }) => json).filter(({ data }) => data.id === id || data.user_id === id);
const shared = await synced();

test("only a service key with scim:write gets in, on a plan with sso, and only to its own organization", async () => {
  const { org, scim } = await synced();
  const other = await org.ok("POST /api/organization/api-keys", { name: "Other", scopes: ["members:write"] });
  const statusWith = async (token) => (await scim.send("GET", "/Users", undefined, token)).status;
  expect(await Promise.all([null, "nonsense", other.secret, org.token, undefined].map(statusWith))).toEqual([
    401, 401, 403, 403, 200,
  ]);

  const [user, group] = [`/Users/${shared.org.userId}`, `/Groups/${(await shared.scim.group("Theirs")).id}`];
  for (const path of [user, group]) {
    const answers = [
      await scim.send("GET", path),
      await scim.send("DELETE", path),
      await scim.patch(path, { op: "add", value: { externalId: "x" } }),
    ];
    expect(tally(answers)).toEqual({ 404: 3 });
  }
  expect(
    fault(
      await scim.send("POST", "/Groups", { displayName: "Mine", members: [{ value: shared.org.userId }] }),
    ),
  ).toEqual([400, "invalidValue"]);
  await gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, { plan: "team" });
  expect(await statusWith()).toBe(403);
});

test("the discovery routes describe what is served", async () => {
  const { scim } = shared;
  const config = await scim.send("GET", "/ServiceProviderConfig");
  expect([config.headers.get("content-type"), config.body.patch]).toEqual([
    "application/scim+json",
    { supported: true },
  ]);
  for (const type of (await scim.get("/ResourceTypes")).Resources) {
    expect((await scim.send("GET", type.endpoint)).status).toBe(200);
    expect(await scim.get(`/ResourceTypes/${type.id}`)).toEqual(type);
    for (const id of [type.schema, ...type.schemaExtensions.map(({ schema }) => schema)])
      expect((await scim.get(`/Schemas/${id}`)).id).toBe(id);
  }
  const statuses = await Promise.all(
    [
      ["POST", "/Schemas"],
      ["GET", "/Schemas/x"],
      ["GET", "/Things"],
      ["GET", "/Me"],
    ].map(async (call) => (await scim.send(...call)).body.status),
  );
  expect(statuses).toEqual(["405", "404", "404", "501"]);
});

describe("a user", () => {
  test("comes back as it was sent, and is a member by its work email", async () => {
    const { scim, memberOf } = shared;
    const sent = {
      userName: "G.Family@corp.example",
      externalId: "0a21f0f2",
      name: { givenName: "Given", familyName: "Family" },
      emails: [
        { value: "home@example.net", primary: true },
        { value: "Given@Example.com", type: "work" },
      ],
      roles: [{ value: '{"id":"1","value":"Admin"}', primary: false }],
      [ENTERPRISE]: { department: "Sales" },
    };
    const { status, headers, body } = await scim.send("POST", "/Users", {
      ...sent,
      id: "mine",
      password: "placeholder",
      "urn:other:2.0:User": { a: 1 },
    });
    expect([status, headers.get("location")]).toEqual([201, `${gate.url}/scim/v2/Users/${body.id}`]);
    expect(body).toEqual({
      ...sent,
      id: expect.stringMatching(/^usr_/),
      active: true,
      schemas: [expect.any(String), ENTERPRISE],
      meta: expect.any(Object),
    });
    expect(await memberOf(body.id)).toMatchObject({
      email: "given@example.com",
      display_name: "Given Family",
      roles: ["viewer"],
    });
    expect(await scim.get(`/Users/${body.id}`, { attributes: "NAME.givenName" })).toEqual({
      schemas: [body.schemas[0]],
      id: body.id,
      name: { givenName: "Given" },
    });

    for (const twin of [{ userName: "g.family@CORP.example" }, { userName: "other", emails: sent.emails }])
      expect(fault(await scim.send("POST", "/Users", twin))).toEqual([409, "uniqueness"]);
    expect(tally(await times(3, () => scim.send("POST", "/Users", { userName: "racer" })))).toEqual({
      201: 1,
      409: 2,
    });
  });

  test("who is a member already is found, or taken over under another userName", async () => {
    const { org, scim, rolesOf } = await synced();
    expect(
      (await scim.get("/Users", { filter: `userName eq "${org.email.toUpperCase()}"` })).Resources,
    ).toMatchObject([{ id: org.userId }]);
    expect((await scim.user("admin@corp.example", { emails: [{ value: org.email }] })).id).toBe(org.userId);
    expect(await rolesOf(org.userId)).toEqual(["admin"]);
  });

  const phones = [
    { value: "1", type: "work", primary: true },
    { value: "2", type: "home" },
  ];
  test.for([
    [{ op: "Add", path: "Name.FamilyName", value: "B" }, { name: { givenName: "A", familyName: "B" } }],
    [
      { op: "replace", path: "name", value: { familyName: "B" } },
      { name: { givenName: "A", familyName: "B" } },
    ],
    [
      { op: "replace", value: { id: "ignored", "name.givenName": "Z", [`${ENTERPRISE}:employeeNumber`]: 7 } },
      { name: { givenName: "Z" }, [ENTERPRISE]: { employeeNumber: "7" } },
    ],
    [
      { op: "Add", path: `${ENTERPRISE}:manager`, value: "usr_1" },
      { [ENTERPRISE]: { manager: { value: "usr_1" } } },
    ],
    [
      { op: "Add", path: "manager", value: [{ value: "usr_1" }] },
      { [ENTERPRISE]: { manager: { value: "usr_1" } } },
    ],
    [
      { op: "Replace", path: 'addresses[type eq "work"].locality', value: "Oslo" },
      { addresses: [{ type: "work", locality: "Oslo" }] },
    ],
    [
      { op: "Replace", path: 'phoneNumbers[type eq "HOME"].primary', value: "True" },
      {
        phoneNumbers: [
          { ...phones[0], primary: false },
          { ...phones[1], primary: true },
        ],
      },
    ],
    [{ op: "remove", path: 'phoneNumbers[type eq "work"]' }, { phoneNumbers: [phones[1]] }],
    [{ op: "replace", path: 'phoneNumbers[type eq "work"]', value: null }, { phoneNumbers: [phones[1]] }],
    [{ op: "replace", path: 'phoneNumbers[type eq "fax"].value', value: null }, {}],
    [{ op: "Remove", path: "phoneNumbers", value: [{ value: "2" }] }, { phoneNumbers: [phones[0]] }],
    [{ op: "add", path: "phoneNumbers", value: [phones[1]] }, {}],
    [{ op: "remove", path: "name.givenName" }, { name: undefined }],
    [
      { op: "replace", value: { active: false, password: "x", "urn:other:2.0:User:tag": "x" } },
      { active: false },
    ],
  ])("takes the operation %j", async ([operation, changes]) => {
    const { meta, schemas, ...before } = await shared.scim.user(crypto.randomUUID(), {
      name: { givenName: "A" },
      phoneNumbers: phones,
    });
    const { body } = await shared.scim.patch(`/Users/${before.id}`, operation);
    expect({ ...body, meta, schemas }).toEqual({ ...before, ...changes, meta, schemas });
  });

  test.for([
    [{ op: "replace", path: "id", value: "x" }, "mutability"],
    [{ op: "replace", path: "__proto__.admin", value: "x" }, "invalidPath"],
    [{ op: "replace", path: "active", value: "maybe" }, "invalidValue"],
    [{ op: "replace", path: 'emails[value co "nobody"].type', value: "x" }, "noTarget"],
    [{ op: "remove", path: "userName" }, "invalidValue"],
    [{ op: "remove" }, "noTarget"],
    [{ op: "move", path: "title" }, "invalidSyntax"],
  ])("refuses %j as %s, and with it the whole request", async ([operation, scimType]) => {
    const path = `/Users/${shared.org.userId}`;
    expect(
      fault(await shared.scim.patch(path, { op: "add", path: "title", value: "Half" }, operation)),
    ).toEqual([400, scimType]);
    expect((await shared.scim.get(path)).title).toBeUndefined();
  });

  test("cannot outgrow its limit between operations, where each further one would pay for its size", async () => {
    const answer = await shared.scim.patch(
      `/Users/${shared.org.userId}`,
      { op: "add", path: "ims", value: [{ value: "x".repeat(16_000) }] },
      { op: "remove", path: "ims" },
    );
    expect(fault(answer)).toEqual([400, "invalidValue"]);
  });

  test("is taken over once, also in a race", async () => {
    const { org, scim } = await synced();
    await gate.fault({ on: "d1", mode: "slow", ms: 300, match: '^select.*from "invitations"', times: 1 });
    const answers = await times(2, (n) =>
      scim.send("POST", "/Users", { userName: `claimant${n}`, emails: [{ value: org.email }] }),
    );
    expect(tally(answers)).toEqual({ 201: 1, 409: 1 });
  });

  test("whose email changes signs in with the new one, which counts as unproved, and stands in nobody's way", async () => {
    const { org, scim } = await synced();
    const member = await gate.member(org, ["viewer"]);
    const owner = await gate.org({ password: "the owner's own passphrase" });
    await scim.send("PUT", `/Users/${member.userId}`, { userName: owner.email });
    expect((await gate.signIn(owner.email, { organization: org.slug })).token).toBeDefined();
    const { error } = await gate.anyone.post("/api/auth/login", {
      email: owner.email,
      password: "the owner's own passphrase",
    });
    expect(error.details[0].choices).toMatchObject([{ slug: owner.slug }]);
  });
});

test("a reset that is under way while the email changes mails no link, which would prove the new address", async () => {
  const { id } = await shared.scim.user("before@example.com");
  const fault = { on: "d1", mode: "slow", ms: 1000, match: "email_verified_at is null", times: 1 };
  await gate.fault(fault);
  const asking = gate.anyone.post("/api/auth/password-reset", { email: "before@example.com" });
  await expect.poll(async () => (await gate.control("get", "faults"))[0].struck).toBe(true);
  await shared.scim.send("PUT", `/Users/${id}`, { userName: "after@example.com" });
  await asking;
  await gate.settle();
  expect(await gate.sql("select id from tickets where user_id = ?", id)).toEqual([]);
});

describe("a list of users", async () => {
  const { scim, org } = await synced();
  await scim.user('quote"back\\slash', { externalId: "X1", title: "Lead" });
  await scim.user("b@example.com", {
    active: false,
    emails: [
      { type: "work", value: "w@example.com" },
      { type: "home", value: "h@example.net" },
    ],
  });

  test.for([
    [String.raw`userName eq "QUOTE\"back\\slash"`, 1],
    ["externalId eq X1", 1],
    ['externalId eq "x1"', 0],
    ['emails[type eq "work"].value eq "W@example.com"', 1],
    ['emails[type eq "work" and value ew ".net"]', 0],
    ['emails.value eq "h@example.net"', 1],
    ['userName eq "b@example.com" AND active eq true', 0],
    ["title pr or active eq false and not (emails pr)", 1],
    ['(title pr or active eq false) and meta.created gt "2020-01-01T00:00:00+01:00"', 2],
    ['urn:ietf:params:scim:schemas:core:2.0:User:userName sw "B@"', 1],
  ])("has for %s a total of %i", async ([filter, total]) => {
    expect((await scim.get("/Users", { filter })).totalResults).toBe(total);
    expect((await scim.send("POST", "/Users/.search", { filter })).body.Resources).toHaveLength(total);
  });

  test.for([
    'userName eq "open',
    "userName",
    'nothing eq "x"',
    'meta.lastModified gt "yesterday"',
    `${"(".repeat(11)}title pr${")".repeat(11)}`,
    `title eq "${"x".repeat(4000)}"`,
  ])("refuses filter %#", async (filter) => {
    expect((await scim.get("/Users", { filter })).scimType).toBe("invalidFilter");
  });

  test("pages without gaps, also after a removal", async () => {
    const { id: last } = await scim.user("last");
    const second = (await scim.get("/Users", { startIndex: 2, count: 1 })).Resources[0].id;
    await org.ok(`DELETE /api/members/${second}`);
    const pages = await Promise.all(
      [0, 3, 5].map((startIndex) => scim.get("/Users", { startIndex, count: 2 })),
    );
    expect(pages.map(({ totalResults, itemsPerPage }) => [totalResults, itemsPerPage])).toEqual([
      [3, 2],
      [3, 1],
      [3, 0],
    ]);
    expect(pages.flatMap(({ Resources }) => Resources.map(({ id }) => id)).sort()).toEqual(
      (await org.ok("GET /api/members")).map(({ id }) => id),
    );
    expect((await scim.send("DELETE", `/Users/${last}`)).status).toBe(204);
    expect(await scim.get("/Users", { count: 0 })).toMatchObject({ totalResults: 2, Resources: [] });
  });
});

describe("a suspension", () => {
  const ways = {
    "the directory": ({ scim }, id, suspended) =>
      scim.patch(`/Users/${id}`, { ...deactivate, value: suspended ? "False" : "True" }),
    "an admin": ({ org }, id, suspended) =>
      org.post(`/api/members/${id}/${suspended ? "suspend" : "reactivate"}`),
  };

  test.for(Object.keys(ways))(
    "by %s ends access, frees the seat, is told, and can be undone",
    async (way) => {
      const at = await synced();
      const { org, scim } = at;
      const member = await gate.member(org, ["viewer"]);
      const key = await gate.key(member, ["profile:read"]);
      const group = await scim.group("Staff", member.userId);
      await gate.operator.ok(`PUT /api/operator/organizations/${org.id}`, {
        limit_overrides: { max_members: 2 },
      });
      const access = (isolate) =>
        Promise.all(
          [member, key].map(async (caller) => (await caller.get("/api/auth/verify", { isolate })).status),
        );
      const login = async () =>
        (await gate.anyone.post("/api/auth/login", { email: member.email, password: PASSWORD })).status;
      expect([await access("api"), await access("second")].flat()).toEqual([200, 200, 200, 200]);
      expect((await scim.send("POST", "/Users", { userName: "no seat" })).status).toBe(403);

      expect((await ways[way](at, member.userId, true)).status).toBe(200);
      expect([...(await access("api")), await login()]).toEqual([401, 401, 401]);
      await gate.advance(5 * SECOND);
      expect(await access("second")).toEqual([401, 401]);
      expect(await scim.get(`/Users/${member.userId}`)).toMatchObject({
        active: false,
        groups: [{ value: group.id }],
      });
      expect(await org.ok("GET /api/audit-logs?action=member.suspended")).toHaveLength(1);
      await expect
        .poll(() =>
          heard(member.userId)
            .map(({ type, data }) => `${type} ${data.suspended}`)
            .sort(),
        )
        .toEqual(["api_key.revoked undefined", "member.joined false", "member.updated true"]);

      const { id } = await scim.user("takes the seat");
      expect((await ways[way](at, member.userId, false)).status).toBe(way === "an admin" ? 409 : 403);
      await scim.user("needs no seat", { active: false });
      await scim.send("DELETE", `/Users/${id}`);
      expect((await ways[way](at, member.userId, false)).status).toBe(200);
      expect([...(await access("api")), await login()]).toEqual([401, 401, 200]);
    },
  );

  test("reaches a member whose email is another's userName", async () => {
    const { org, scim, memberOf } = await synced();
    await scim.user("twin@example.com", { emails: [{ value: "first@example.com" }] });
    const { userId } = await gate.member(org, ["viewer"]);
    await gate.sql("update users set email = 'twin@example.com' where id = ?", userId);
    const path = `/Users/${userId}`;
    expect((await scim.patch(path, deactivate)).status).toBe(200);
    expect((await memberOf(userId)).suspended).toBe(true);
    expect(fault(await scim.patch(path, { op: "add", path: "title", value: "x" }))).toEqual([
      409,
      "uniqueness",
    ]);
  });

  test("spares the last admin, also in a race, and a suspended admin does not count as one", async () => {
    const { org, scim } = await synced();
    const { id } = await scim.user("second");
    await org.ok(`PUT /api/members/${id}`, { roles: ["admin"] });
    const answers = await Promise.all(
      [id, org.userId].map((admin) => scim.patch(`/Users/${admin}`, deactivate)),
    );
    expect(tally(answers)).toEqual({ 200: 1, 409: 1 });
    expect((await scim.send("DELETE", `/Users/${answers[0].status === 200 ? org.userId : id}`)).status).toBe(
      409,
    );
  });
});

describe("a group", () => {
  test("takes members in each dialect, and is found by them", async () => {
    const { scim } = await synced();
    const [a, b, c] = await times(3, async (n) => (await scim.user(`user${n}`)).id);
    const { id } = await scim.group("Staff", a);
    const path = `/Groups/${id}`;
    for (const [operations, expected] of [
      [
        [members("Add", b), members("Add", b, c)],
        [a, b, c],
      ],
      [[members("Remove", a)], [b, c]],
      [[{ op: "remove", path: `members[value eq "${b}"]` }], [c]],
      [[members("replace", a, b), members("remove", b)], [a]],
      [[{ op: "replace", value: { id, displayName: "Everyone" } }], [a]],
      [[{ op: "remove", path: "members" }, members("add", c)], [c]],
    ]) {
      expect((await scim.patch(path, ...operations)).status).toBe(204);
      expect((await scim.get(path)).members.map(({ value }) => value).sort()).toEqual(expected.sort());
    }
    expect(fault(await scim.patch(path, members("add", a, "usr_nobody")))).toEqual([400, "invalidValue"]);
    expect(fault(await scim.send("POST", "/Groups", { displayName: "EVERYONE" }))).toEqual([
      409,
      "uniqueness",
    ]);

    expect((await scim.get("/Groups", { filter: `members[not (value eq "${a}")]` })).scimType).toBe(
      "invalidFilter",
    );
    const found = async (filter) =>
      (await scim.get("/Groups", { filter, excludedAttributes: "members" })).Resources;
    expect(await found(`id eq "${id}" and members[value eq "${a}"]`)).toEqual([]);
    expect(await found(`displayName eq "everyone" and members eq "${c}"`)).toEqual([
      { schemas: expect.any(Array), id, displayName: "Everyone", meta: expect.any(Object) },
    ]);
    expect(
      (await scim.send("PUT", path, { displayName: "Staff", members: [{ value: b }] })).body.members,
    ).toMatchObject([{ value: b }]);
    expect(
      (await scim.send("POST", "/.search", { startIndex: 4, count: 2 })).body.Resources.map(
        ({ meta }) => meta.resourceType,
      ),
    ).toEqual(["User", "Group"]);
  });

  test("refuses a member without a value, and keeps those it has", async () => {
    const { scim, org } = shared;
    const path = `/Groups/${(await scim.group("Kept", org.userId)).id}`;
    const answers = [
      await scim.send("PUT", path, { displayName: "Kept", members: [{ id: org.userId }] }),
      await scim.patch(path, { op: "add", path: "members", value: [{ display: "Someone" }] }),
      await scim.patch(path, { op: "remove", path: "members", value: [{ $ref: `../Users/${org.userId}` }] }),
    ];
    expect(tally(answers)).toEqual({ 400: 3 });
    expect((await scim.get(path)).members).toMatchObject([{ value: org.userId }]);
  });

  test("gives its roles, and takes them back with the last group that gave them", async () => {
    const { org, scim, rolesOf } = await synced();
    const member = await gate.member(org, ["viewer"]);
    const { userId } = member;
    const groups = [await scim.group("admin", userId), await scim.group("Leads", userId)];
    expect(await rolesOf(userId)).toEqual(["viewer"]);
    for (const { id } of groups) await org.ok(`PUT /api/groups/${id}`, { roles: ["admin"] });
    expect(await rolesOf(userId)).toEqual(["admin", "viewer"]);
    await member.ok("POST /api/invitations", { email: "way-back@example.com", roles: ["admin"] });
    await expect.poll(() => heard(userId).map(({ data }) => data.roles.length)).toContain(2);

    await scim.patch(`/Groups/${groups[0].id}`, members("remove", userId));
    expect(await rolesOf(userId)).toEqual(["admin", "viewer"]);
    await scim.patch(`/Groups/${groups[0].id}`, members("add", userId));
    await Promise.all([
      scim.patch(`/Groups/${groups[0].id}`, members("remove", userId)),
      scim.send("DELETE", `/Groups/${groups[1].id}`),
    ]);
    expect((await member.get("/api/auth/verify?scope=admin:organization")).status).toBe(403);
    expect(await rolesOf(userId)).toEqual(["viewer"]);
    expect((await org.ok("GET /api/invitations")).map(({ email }) => email)).not.toContain(
      "way-back@example.com",
    );
  });

  test("cannot take away the last admin", async () => {
    const { org, scim, rolesOf } = await synced();
    const { id } = await scim.group("Admins", org.userId);
    await org.ok(`PUT /api/groups/${id}`, { roles: ["admin"] });
    const answers = [
      await scim.patch(`/Groups/${id}`, members("remove", org.userId)),
      await scim.send("DELETE", `/Groups/${id}`),
      await org.put(`/api/groups/${id}`, { roles: [] }),
    ];
    expect([tally(answers), await rolesOf(org.userId)]).toEqual([{ 409: 3 }, ["admin"]]);
  });
});

test("removing active unassigns it, and neither suspends nor lets anyone back in", async () => {
  const { scim, memberOf } = shared;
  for (const active of [true, false]) {
    const { id } = (await scim.send("POST", "/Users", { userName: `unassigned-${active}`, active })).body;
    const shown = async (operation) => (await scim.patch(`/Users/${id}`, operation)).body.active;
    expect(await shown({ op: "remove", path: "active" })).toBeUndefined();
    expect(await shown({ op: "add", path: "title", value: "Lead" })).toBeUndefined();
    expect((await memberOf(id)).suspended).toBe(!active);
    expect(await shown({ op: "add", path: "active", value: !active })).toBe(!active);
    expect((await memberOf(id)).suspended).toBe(active);
  }
});

test("a filter on a discovery route is refused, so that nobody takes the whole list for a match", async () => {
  const paths = ["/Schemas", "/ResourceTypes", "/ServiceProviderConfig"];
  const answers = await Promise.all(paths.map((path) => shared.scim.send("GET", `${path}?filter=id+pr`)));
  expect(tally(answers)).toEqual({ 403: 3 });
});
