import fc from "fast-check";
import { expect, test } from "vitest";
import { groupType, userType } from "../../src/features/directory/scim/protocol/attributes.ts";
import { ScimError } from "../../src/features/directory/scim/protocol/error.ts";
import { parseFilter } from "../../src/features/directory/scim/protocol/filter.ts";
import { matches } from "../../src/features/directory/scim/protocol/match.ts";
import { applyEdit, readPatch } from "../../src/features/directory/scim/protocol/patch.ts";
import { readResource } from "../../src/features/directory/scim/protocol/values.ts";
import { startGate } from "../support/gate.ts";
import { directoryOf, ENTERPRISE } from "../support/scim.ts";

const gate = await startGate({ isolates: ["api"], tooLargeToDump: true });
const seed = Number(process.env.FUZZ_SEED ?? 20261219);

const names = fc.constantFrom(
  ..."userName active name name.givenName emails emails.value type value primary members displayName manager meta.created groups id __proto__ constructor toString".split(
    " ",
  ),
  ENTERPRISE,
  `${ENTERPRISE}:manager.value`,
  'emails[type eq "work"].value',
  "emails[primary eq true]",
  'members[value eq "x"]',
);
const pieces = fc.constantFrom(...'eq ne co gt pr and or not ( ) [ ] .value true null 1 " \\ "x"'.split(" "));
const soup = fc
  .array(fc.oneof(names, pieces, fc.string({ unit: "binary", maxLength: 3 })), { maxLength: 9 })
  .map((parts) => parts.join(" "));
const { value: values } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, "", "x", "False", true, 7, "a@example.com"),
    fc.array(tie("value"), { maxLength: 2 }),
    fc.dictionary(names, tie("value"), { maxKeys: 2 }),
  ),
}));
const operations = fc.array(
  fc.record(
    {
      op: fc.constantFrom("Add", "replace", "remove"),
      path: fc.oneof({ arbitrary: names, weight: 9 }, soup),
      value: values,
    },
    { requiredKeys: ["op"] },
  ),
  { minLength: 1, maxLength: 2 },
);

function isAccepted(work) {
  try {
    work();
    return true;
  } catch (error) {
    if (error instanceof ScimError) return false;
    throw error;
  }
}

test("a filter means what a plain model says, whatever is quoted in it", () => {
  const user = { title: 'a"\\) or (', nickName: "b" };
  const { filter } = fc.letrec((tie) => ({
    filter: fc.oneof(
      { maxDepth: 4 },
      fc
        .tuple(fc.constantFrom("title", "nickName", "locale"), fc.constantFrom(user.title, "B", "]"))
        .map(([name, value]) => ({
          text: `${name} eq ${JSON.stringify(value)}`,
          holds: user[name] === value.toLowerCase(),
        })),
      tie("filter").map(({ text, holds }) => ({ text: `not (${text})`, holds: !holds })),
      fc.tuple(tie("filter"), tie("filter"), tie("filter")).map(([a, b, c]) => ({
        text: `(${a.text}) or (${b.text}) and (${c.text})`,
        holds: a.holds || (b.holds && c.holds),
      })),
    ),
  }));
  fc.assert(
    fc.property(filter, ({ text, holds }) => matches(parseFilter(userType, text), user) === holds),
    { seed, numRuns: 3000 },
  );
});

test("any text is a filter or a ScimError", () => {
  const outcomes = fc
    .sample(soup, { seed, numRuns: 30_000 })
    .map((text) => isAccepted(() => matches(parseFilter(userType, text), { emails: [{ value: "x" }] })));
  expect(new Set(outcomes)).toEqual(new Set([true, false]));
});

test("any patch is a ScimError or gives a resource that reads back as itself, and none touches a prototype", () => {
  let accepted = 0;
  for (const Operations of fc.sample(operations, { seed, numRuns: 30_000 })) {
    const user = { userName: "u", emails: [{ value: "a@example.com", type: "work", primary: true }] };
    accepted += isAccepted(() => {
      for (const edit of readPatch(userType, { Operations })) applyEdit(user, edit);
      const read = readResource(userType, user);
      expect(readResource(userType, read)).toEqual(read);
    });
    isAccepted(() => readPatch(groupType, { Operations }));
  }
  expect([accepted > 1000, Object.keys(Object.prototype)]).toEqual([true, []]);
});

test("over HTTP, nothing gets a 5xx, and a refusal changes nothing", async () => {
  const scim = await directoryOf(gate, await gate.org());
  const user = await scim.user("fuzzed@example.com");
  const paths = [`/Users/${user.id}`, `/Groups/${(await scim.group("Fuzzed", user.id)).id}`];
  const requests = fc.tuple(fc.constantFrom(...paths), operations, values, soup);
  for (const [path, Operations, value, filter] of fc.sample(requests, { seed, numRuns: 100 })) {
    const collection = path.slice(0, path.lastIndexOf("/"));
    for (const request of [
      ["PATCH", path, { Operations }],
      ["PUT", path, { userName: "u", displayName: "d", ...Object(value) }],
      ["POST", `${collection}/.search`, { filter, ...Object(value) }],
    ]) {
      const before = await scim.get(path);
      const { status } = await scim.send(...request);
      expect(status, JSON.stringify(request)).toBeLessThan(500);
      if (status >= 400) expect(await scim.get(path)).toEqual(before);
    }
  }
});

test("each call of a sync reads as many rows with 10,000 members as with 200", async () => {
  await gate.everywhere("set", { measure: true });
  async function rowsRead(size) {
    const org = await gate.org();
    await org.ok("POST /api/settings", { require_sso: true });
    const scim = await directoryOf(gate, org);
    const group = (await scim.group("Everyone")).id;
    await org.ok(`PUT /api/groups/${group}`, { roles: ["pipeline_editor"] });
    await gate.sql(
      `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${size})
       insert into users (id, organization_id, email, display_name, roles, scim_name, scim_external_id, scim_resource, created_at, updated_at)
       select ?1 || i, ?1, i || '@example.com', 'Member', '["viewer"]', 'u' || i, 'x' || i, json_object('userName', 'u' || i), 0, 0 from n`,
      org.id,
    );
    await gate.sql(
      "insert into group_members select organization_id, ?, id from users where organization_id = ? and scim_name is not null",
      group,
      org.id,
    );
    let id;
    const calls = {
      "find by userName": () => scim.send("GET", '/Users?filter=userName eq "u7"'),
      "find by externalId": () => scim.send("GET", '/Users?filter=externalId eq "x7"'),
      "find by email": () =>
        scim.send("GET", '/Users?filter=emails[type eq "work"].value eq "7@example.com"'),
      "read the last page": () => scim.send("GET", `/Users?startIndex=${size - 99}&count=100`),
      async create() {
        const answer = await scim.send("POST", "/Users", { userName: "new@example.com" });
        id = answer.body.id;
        return answer;
      },
      rename: () =>
        scim.patch(`/Users/${id}`, { op: "replace", path: "userName", value: "renamed@example.com" }),
      "find a group": () =>
        scim.send("GET", '/Groups?excludedAttributes=members&filter=displayName eq "Everyone"'),
      join: () => scim.patch(`/Groups/${group}`, { op: "add", path: "members", value: [{ value: id }] }),
      "check a membership": () =>
        scim.send("GET", `/Groups?attributes=id&filter=id eq "${group}" and members eq "${id}"`),
      leave: () => scim.patch(`/Groups/${group}`, { op: "remove", path: `members[value eq "${id}"]` }),
      deactivate: () => scim.patch(`/Users/${id}`, { op: "replace", value: { active: false } }),
      reactivate: () => scim.patch(`/Users/${id}`, { op: "replace", value: { active: true } }),
      remove: () => scim.send("DELETE", `/Users/${id}`),
    };
    const rows = {};
    for (const [name, call] of Object.entries(calls)) {
      const made = await gate.callsDuring(async () => expect((await call()).status, name).toBeLessThan(300));
      rows[name] = made.reduce((sum, { rowsRead = 0 }) => sum + rowsRead, 0);
    }
    return rows;
  }
  const [small, large] = [await rowsRead(200), await rowsRead(10_000)];
  // Renewing the lease and noting a key's use fall on whichever call is next.
  for (const name of Object.keys(small)) expect.soft(large[name], name).toBeLessThan(small[name] + 30);
});
