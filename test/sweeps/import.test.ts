import { pbkdf2Sync, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { argon2id, bcrypt } from "hash-wasm";
import { expect, test } from "vitest";
import { PASSWORD, startGate, times } from "../support/gate.ts";
import { importerFor, sha256 } from "../support/import.ts";

const catalog = { old_key_prefixes: ["sk_live_", "ACME-"], rate_limits: {} };
const gate = await startGate({ isolates: ["api", "consumer"], catalogs: { api: catalog } });
const run = importerFor(gate);

const TOTP_SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";
const cheapHash = (password) => bcrypt({ password, salt: randomBytes(16), costFactor: 4 });
const HASH = await cheapHash(PASSWORD);

const login = (email, password, more) => gate.anyone.post("/api/auth/login", { email, password, ...more });
const verify = (token) => gate.as(token).get("/api/auth/verify");
const member = (organization, name, more) => ({
  organization,
  email: `${name}@${organization}.example.com`,
  roles: "viewer",
  ...more,
});
const founder = (organization, more) =>
  member(organization, "admin", { roles: "admin", plan: "team", ...more });
const key = (organization, secret, more) => ({
  organization,
  key_prefix: secret,
  key_sha256: sha256(secret),
  scopes: "admin:organization",
  ...more,
});
const membersOf = (slug) =>
  gate.sql(
    "select u.* from organizations o join users u on u.organization_id = o.id where slug = ? order by u.id",
    slug,
  );

test("the manual's files import, after a dry run that writes nothing, and no mail or event follows", async () => {
  const manual = readFileSync("docs/import.md", "utf8");
  const [csv, jsonl] = ["csv", "jsonl"].map((kind) => manual.split(`\`\`\`${kind}\n`)[1].split("```")[0]);
  const before = await gate.snapshot();
  expect((await run(csv, { dryRun: true })).output).toContain("Members: 2 to import.");
  expect(await gate.snapshot()).toEqual(before);

  expect(await run(csv)).toEqual({
    output: "Organizations: 1 imported.\nMembers: 2 imported.",
    progress: "Checked 2 of 2 members and keys\nWrote 2 of 2 members and keys",
  });
  expect((await run(jsonl)).output).toContain("API keys: 1 imported.");
  const { deliveries, events, audit_logs } = await gate.dump();
  expect([deliveries, events]).toEqual([[], []]);
  expect(audit_logs.map(({ action, actor_type }) => `${actor_type} ${action}`)).toEqual(
    Array(2).fill("operator organization.created_by_import"),
  );

  const admin = await gate.signIn("admin@example.com");
  expect(await admin.ok("GET /api/organization")).toMatchObject({ name: "Acme", slug: "acme", plan: "team" });
  expect(await admin.ok("GET /api/members")).toMatchObject([
    { display_name: "Admin", roles: ["admin"], mfa_enabled: false },
    { display_name: "Viewer", roles: ["viewer"], mfa_enabled: true },
  ]);
});

test("an old hash is checked against the password as typed, and replaced at the first sign-in", async () => {
  const typed = "ﬁne cafe\u0301 ①";
  const ours = { memorySize: 19456, iterations: 2, parallelism: 1, hashLength: 32, outputType: "encoded" };
  const hashes = {
    admin: await argon2id({ password: typed, salt: randomBytes(16), ...ours }),
    // One more than production's WebCrypto takes.
    django: `pbkdf2_sha256$100001$salt$${pbkdf2Sync(typed, "salt", 100_001, 32, "sha256").toString("base64")}`,
  };
  await run([
    founder("typed", { password_hash: hashes.admin }),
    member("typed", "django", { password_hash: hashes.django }),
  ]);
  for (const { email } of await membersOf("typed")) {
    expect((await login(email, typed.normalize("NFKC"))).code).toBe("invalid_login");
    expect((await login(email, typed)).status).toBe(200);
  }
  expect((await membersOf("typed")).map(({ password_hash }) => password_hash.slice(0, 10))).toEqual([
    "$argon2id$",
    "$argon2id$",
  ]);
  expect((await login("admin@typed.example.com", typed)).status).toBe(200);
});

test("a TOTP secret is sealed, and asked for at sign-in", async () => {
  const totp_secret = `otpauth://totp/Old:admin?secret=${TOTP_SECRET}&issuer=Old&algorithm=SHA1&digits=6`;
  const { email } = founder("mfa");
  await run([founder("mfa", { password_hash: HASH, totp_secret })]);
  expect(JSON.stringify(await gate.dump())).not.toContain(TOTP_SECRET);
  expect((await login(email, PASSWORD)).code).toBe("mfa_required");
  expect((await login(email, PASSWORD, { code: gate.totp(TOTP_SECRET) })).status).toBe(200);
});

test("a key of any shape works wherever a key does, and can be listed, regenerated and revoked", async () => {
  const [own, service, expired] = [
    "sk_live_0123456789abcdef",
    "ACME-a.b/c+d=~0123456789",
    "sk_live_expired000",
  ];
  expect((await verify(own)).code).toBe("invalid_credential");
  await run([
    key("keys", own, { email: founder("keys").email, key_sha256: sha256(own, "base64url") }),
    key("keys", service, { scopes: ["pipelines:run"], key_sha256: `\\x${sha256(service).toUpperCase()}` }),
    key("keys", expired, { expires_at: "2020-01-01 10:00:00+00" }),
    key("keys", "sk_live_elsewhere00", { allowed_cidrs: "{203.0.113.0/24}" }),
    founder("keys"),
  ]);
  await gate.settle();
  expect((await verify(own)).data.roles).toEqual(["admin"]);
  expect(await gate.service.ok("POST /api/auth/verify", { token: service })).toMatchObject({
    valid: true,
    user_id: null,
  });
  const byHeader = await gate.anyone.get("/api/auth/verify", {
    headers: { "x-planasonix-api-key": service },
  });
  expect(byHeader.data.scopes).toEqual(["pipelines:run"]);
  expect((await verify(expired)).code).toBe("key_expired");
  expect((await verify("sk_live_elsewhere00")).code).toBe("ip_not_allowed");
  expect((await verify(`${own}0`)).code).toBe("invalid_credential");

  const admin = gate.as(own);
  const listed = await admin.ok("GET /api/organization/api-keys");
  expect(listed.map(({ prefix }) => prefix).sort()).toEqual([
    "ACME-a",
    "sk_live_0123",
    "sk_live_else",
    "sk_live_expi",
  ]);
  const path = `/api/organization/api-keys/${listed.find(({ prefix }) => prefix === "ACME-a").id}`;
  const { secret, prefix } = await admin.ok(`POST ${path}/regenerate`, { grace_period_minutes: 5 });
  expect([secret.slice(0, 14), secret.slice(0, 10)]).toEqual([prefix, "plnx_live_"]);
  for (const token of [secret, service]) expect((await verify(token)).status).toBe(200);
  await admin.ok(`DELETE ${path}`);
  for (const token of [secret, service]) expect((await verify(token)).code).toBe("invalid_credential");
});

test("a second run adds what is new, and undoes nothing that has happened since the first", async () => {
  const [own, revoked, regenerated, leavers] = ["own", "revoked", "regenerated", "leaver"].map(
    (name) => `ACME-${name}-0123456789`,
  );
  const rows = [
    founder("again", { password_hash: HASH }),
    member("again", "leaver"),
    member("again", "reset", { totp_secret: TOTP_SECRET.toLowerCase().replace(/.{4}/g, "$& ") }),
    key("again", own, { email: founder("again").email }),
    key("again", revoked),
    key("again", regenerated),
    key("again", leavers, { email: member("again", "leaver").email }),
    founder("deleted"),
  ];
  await run(rows);
  const admin = gate.as(own);
  const [, leaver, reset] = await membersOf("again");
  const keyPath = async (token) => `/api/organization/api-keys/${(await verify(token)).data.key_id}`;
  await admin.ok(`DELETE ${await keyPath(revoked)}`);
  await admin.ok(`POST ${await keyPath(regenerated)}/regenerate`);
  await admin.ok(`DELETE /api/members/${leaver.id}`);
  await admin.ok(`POST /api/members/${reset.id}/mfa/reset`);
  await admin.ok("POST /api/user/password", {
    current_password: PASSWORD,
    new_password: "another long passphrase",
  });
  await gate.operator.ok(
    `DELETE /api/operator/organizations/${(await membersOf("deleted"))[0].organization_id}`,
  );
  await gate.settle();

  const before = await gate.snapshot();
  const gone = "removed or replaced since an import and not brought back";
  expect((await run(rows)).output.split("\n")).toEqual([
    `Organizations: 0 imported, 1 imported before, 1 ${gone} (line 8).`,
    `Members: 0 imported, 2 imported before, 2 ${gone} (lines 2, 8).`,
    `API keys: 0 imported, 1 imported before, 3 ${gone} (lines 5, 6, 7).`,
  ]);
  expect(await gate.snapshot()).toEqual(before);
  const later = [member("again", "newcomer"), key("again", "ACME-late-0123456789", { email: leaver.email })];
  expect((await run([...rows, ...later])).output).toMatch(/Members: 1 imported.*\nAPI keys: 0 imported/);
});

test("an organization that exists is added to, and its members stay as they are, or away once removed", async () => {
  const org = await gate.org();
  const [invited, present] = [
    member(org.slug, "invited", { password_hash: HASH }),
    member(org.slug, "present"),
  ];
  await org.ok("POST /api/invitations", { email: invited.email, roles: ["viewer"] });
  await gate.sql("update users set email = ? where id = ?", present.email, org.userId);
  const rows = [
    { ...present, password_hash: HASH },
    { ...invited, organization: org.id, roles: "admin" },
  ];
  expect((await run(rows)).output).toContain(
    "Members: 1 imported, 1 there already and left as found (line 1).",
  );
  expect(await membersOf(org.slug)).toMatchObject([
    { roles: '["admin"]', password_hash: null },
    { email: invited.email },
  ]);
  expect((await org.ok("GET /api/invitations")).map(({ email }) => email)).toEqual([org.email]);

  await org.ok(`DELETE /api/members/${org.userId}`);
  await run(rows);
  expect(await membersOf(org.slug)).toHaveLength(1);
});

test("an organization's name without a plan does not ask to make it", async () => {
  const { slug } = await gate.org();
  const { output, error } = await run([member(slug, "named", { organization_name: "Any" })]);
  expect(error ?? output).toContain("Members: 1 imported.");
});

test("an earlier invitation is no way round an imported second factor", async () => {
  const org = await gate.org();
  const row = member(org.slug, "guarded", { totp_secret: TOTP_SECRET });
  await org.ok("POST /api/invitations", { email: row.email, roles: ["viewer"] });
  const token = await gate.mailedToken(row.email, "invite");
  await run([row]);
  const accepted = await gate.anyone.post("/api/auth/invitation/accept", { token, password: PASSWORD });
  expect([accepted.status, accepted.code]).toEqual([422, "invalid_token"]);
});

test("every fault is named by its line, without its value, and nothing is written", async () => {
  const org = await gate.org();
  const argon2 = (cost) => `$argon2id$v=19$${cost}$${"A".repeat(22)}$${"A".repeat(43)}`;
  const hashed = (password_hash, name = sha256(password_hash).slice(0, 8)) =>
    member("faults", name, { password_hash });
  const cases = [
    [founder("faults")],
    [key("faults", "sk_live_first00000")],
    [hashed(`!${"a".repeat(40)}`)],
    [member("faults", "ADMIN"), "Line 1 has the same member"],
    [key("keyless", "sk_live_first00000"), "Line 2 has the same key"],
    [member("faults", "a", { plan: "free" }), "plan: An earlier line"],
    [member("faults", "b", { roles: "hunter2" }), "roles: Use one of: admin, pipeline_editor, viewer."],
    [member("faults", "c", { email: "hunter2" }), "email: Use an address"],
    [member("faults", "d", { pasword_hash: "hunter2" }), '"pasword_hash" is not a field'],
    [member("faults", "e", { type: "member", scopes: "hunter2" }), "scopes: Unknown field"],
    [member("faults", "f", { name: { first: "hunter2" } }), "name: Use a string"],
    [member("faults", "g", { totp_secret: "hunter2" }), "totp_secret: Use an otpauth URI"],
    [
      member("faults", "h", { totp_secret: `otpauth://totp/a?secret=${TOTP_SECRET}&digits=8` }),
      "Only TOTP with",
    ],
    [member("faults", "i", { totp_secret: `otpauth://hotp/a?secret=${TOTP_SECRET}` }), "Only TOTP with"],
    [hashed("hunter2", "j"), "A plain password is never taken"],
    [key("faults", "sk_live_ofafaultyone", { email: member("faults", "j").email })],
    [hashed("$1$hunter2$abcdefghijklmnopqrstuv"), "MD5-crypt"],
    [hashed(HASH.slice(0, -1)), "cut off or damaged"],
    [hashed("pbkdf2_sha256$1000$hunter2$AA=="), "cut off or damaged"],
    [hashed(HASH.replace("$04$", "$15$")), "bcrypt at cost 15"],
    [hashed(`argon2${argon2("m=102400,t=2,p=8")}`), "Argon2 with 100 MiB of memory"],
    [hashed(argon2("m=65536,t=9,p=1")), "576 MiB in all its passes"],
    [hashed(`scrypt:131072:8:1$hunter2$${"0".repeat(128)}`), "scrypt with 128 MiB"],
    [hashed(`scrypt:16384:8:33$hunter2$${"0".repeat(128)}`), "scrypt with N·r·p"],
    [hashed(`pbkdf2:sha256:2000001$hunter2$${"0".repeat(64)}`), "2,000,001 iterations"],
    [key("faults", "hunter2"), "key_prefix: Say how the key begins"],
    [key("faults", "ACME-1", { key_sha256: "hunter2" }), "key_sha256: Use the SHA-256"],
    [key("faults", "ACME-2", { allowed_cidrs: "hunter2" }), "allowed_cidrs: Use up to"],
    [key("faults", "ACME-3", { email: org.email }), "email: No member of this organization"],
    [key("faults", org.token, { key_prefix: "ACME-" }), "Another organization has this key"],
    [member("unknown", "a"), "No organization has this slug"],
    [member("leaderless", "a", { plan: "team" }), "needs a member with the role admin"],
    [founder("unplanned", { plan: "hunter2" }), "plan: Use one of"],
    [founder(org.slug), `write ${org.id}`],
    [{ ...founder("a"), organization: "org_deployment" }, "organization: Use a slug"],
    [founder("full", { max_members: 0 }), "max_members of 0"],
    [founder("keyless", { max_api_keys: 0 }), "max_api_keys of 0"],
    [key("keyless", "ACME-4")],
    ["hunter2", "not a JSON object"],
  ];
  await gate.settle();
  const before = await gate.snapshot();
  const { error } = await run(cases.map(([row]) => row));
  expect(
    error
      .split("\n")
      .slice(0, -1)
      .map((line) => line.split(/(?<=^Line \d+): /)),
  ).toEqual(
    cases.flatMap(([, words], index) =>
      words ? [[`Line ${index + 1}`, expect.stringContaining(words)]] : [],
    ),
  );
  expect(error).not.toMatch(/hunter2|GEZD/i);

  const batches = [founder("sound"), member("leaderless", "a")].map(({ organization, email, roles }) => ({
    organization,
    create: { plan: "team" },
    members: [{ email, roles }],
  }));
  const refused = await gate.operator.post("/api/operator/import", { batches });
  expect([refused.status, refused.error.details[0].field]).toEqual([422, "batches.1.organization"]);
  expect(await gate.snapshot()).toEqual(before);
});

test("a large organization is checked across its batches, has an admin from the first, and resumes", async () => {
  const crowd = Array.from({ length: 1000 }, (_, n) => member("large", `m${n}`));
  const rows = (max_members) => [
    ...crowd,
    key("large", "ACME-large-0123", { email: crowd[999].email }),
    founder("large", { max_members }),
  ];
  expect((await run(rows(1000), { dryRun: true })).error).toMatch(
    /^Line 1002: .*max_members of 1000.*\nNothing/,
  );

  await gate.control("set", { faults: [{ on: "d1", mode: "fail", match: 'insert into "api_keys"' }] });
  expect((await run(rows(1001))).error).toContain("stopped part of the way");
  expect((await membersOf("large")).map(({ roles }) => roles)).toContain('["admin"]');
  await gate.fault();
  expect((await run(rows(1001))).output).toContain(
    "Members: 1 imported, 1,000 imported before.\nAPI keys: 1 imported.",
  );
});

test.each([
  ["members", (slug, n) => ({ email: `${n}@${slug}.example.com`, roles: "viewer" })],
  ["api_keys", (slug, n) => ({ key_prefix: "ACME-", key_sha256: sha256(slug + n), scopes: "audit:read" })],
])("of two imports that both saw room for one more of %s, one gets it", async (list, record) => {
  const { id, slug } = await gate.org();
  await gate.operator.ok(`PUT /api/operator/organizations/${id}`, {
    limit_overrides: { [`max_${list}`]: 2 },
  });
  await gate.control("set", { faults: [{ on: "d1", mode: "slow", ms: 200, match: " as seats" }] });
  const answers = await times(2, (n) =>
    gate.operator.post("/api/operator/import", {
      batches: [{ organization: slug, [list]: [record(slug, n)] }],
    }),
  );
  expect(answers.filter(({ status }) => status === 200)).toHaveLength(1);
});

test("an owner's keys stay within the limit, with those that they have", async () => {
  const org = await gate.org();
  const keys = Array.from({ length: 500 }, (_, n) => key(org.slug, `ACME-many-${n}`, { email: org.email }));
  expect((await run(keys, { dryRun: true })).error).toContain("500 API keys for one owner");
  expect((await run(keys.slice(1), { dryRun: true })).output).toContain("API keys: 499 to import.");
});

const table =
  'organization,plan,email,name,roles\n@,team,a@example.com,"Zoë, ""Z""",admin\n@,team,b@example.com,B,"viewer,pipeline_editor"\n';
const object = (email, name, roles) =>
  JSON.stringify({ org: "@", plan: "team", email, name, roles, _id: {} });
test.each([
  ["UTF-16 with CRLF", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"), table],
  [
    "semicolons under a title",
    String,
    'sep=;\nCustomers\n\nOrg; Plan;E-Mail;Display Name;Role;Password;\n@;Team;A@example.com;Zoë, "Z";Admin;NULL;\n;;;;;;\n# A note\n@;;b@example.com;B;{viewer,pipeline_editor}\n',
  ],
  [
    "a note whose last line looks like a comment",
    String,
    'organization,plan,email,name,roles,_note\n@,team,a@example.com,"Zoë, ""Z""",admin,"Customer\n#1"\n@,team,b@example.com,B,viewer pipeline_editor,"New"\n',
  ],
  ["a comma at the end of every row", String, table.replace(/(admin|editor")\n/g, "$1,\n")],
  [
    "a JSON list",
    String,
    `[\n${object("a@example.com", 'Zoë, "Z"', "admin")},\n${object("b@example.com", "B", ["viewer", "pipeline_editor"])}\n]`,
  ],
])("%s is read", async (_, encode, text) => {
  const slug = `form-${randomBytes(4).toString("hex")}`;
  expect((await run(encode(text.replace(/@(?!example)/g, slug)))).error).toBeUndefined();
  expect(await membersOf(slug)).toMatchObject([
    { email: "a@example.com", display_name: 'Zoë, "Z"', roles: '["admin"]' },
    { email: "b@example.com", display_name: "B", roles: '["viewer","pipeline_editor"]' },
  ]);
});

const head = "organization,email,roles,password_hash,_note\n";
test.each([
  ["", "has no rows"],
  [Buffer.from(table, "latin1"), "Line 2: This is not UTF-8"],
  ["acme,a@example.com,admin\n", "Line 1: There is no header"],
  ["organization,email,pasword\n", 'Line 1: "pasword" is not a field'],
  [
    `${head}acme,a@example.com,viewer,,"two\nlines"\n\nacme,b@example.com,viewer,$argon2id$m=8,t=1,p=1$a$b,\n`,
    "Line 5: A cell has no column",
  ],
  [
    `${head}acme,a@example.com,viewer,,\nacme,b@example.com,viewer,"hunter2\n\n`,
    /^Line 3: A quote is [^2]*\nNothing/,
  ],
  [`acme,a@example.com,viewer,,\n${head}acme,b@example.com,viewer,,\n`, "Line 1: This row stands above"],
  ["organization,organization_name,email,name,roles\nacme,Acme,,Nameless,\n", "Line 2: email:"],
  ["organization,email,first_name,roles\nacme,,Nameless,\n", "Line 2: email:"],
  [
    "organization,email,roles,name,locale\nacme,a@example.com,viewer,admin,,\nacme,b@example.com,viewer,B,\n",
    "Line 2: This row has more cells",
  ],
  [`${head}acme,a@example.com,viewer`, "Line 2: The file seems cut off"],
  ['[\n  {\n    "email": "a@example.com"', "Line 2: This object spans lines"],
])("an unreadable file says why: %#", async (content, words) => {
  expect((await run(content)).error).toMatch(words);
});
