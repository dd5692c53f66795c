// Data stored by a released build opens whole in this one. Each fixture is a release's database, and is never rewritten.
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { generateSQLiteDrizzleJson, generateSQLiteMigration } from "drizzle-kit/api";
import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from "jose";
import { Webhook } from "standardwebhooks";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { migrate } from "../../src/cli/runtime.ts";
import * as schema from "../../src/db/schema.ts";
import { authenticator } from "../support/authenticator.ts";
import { AWAY, MINUTE, PASSWORD, startGate } from "../support/gate.ts";
import { startIdentityProvider } from "../support/identity-provider.ts";
import { startReceiver } from "../support/receiver.ts";
import { signInBySaml, signInBySso, signInToApp } from "../support/release-parts.ts";
import { startResolver } from "../support/resolver.ts";

const fixtures = readdirSync("test/fixtures").flatMap((file) => /^(.*)\.sql$/.exec(file)?.[1] ?? []);
const migrations = readdirSync("drizzle")
  .filter((file) => file.endsWith(".sql"))
  .sort();

/** By a part's name in test/support/release-parts.ts: uses what it made, given what it returned. */
const uses = {
  async sso(world, { email, user_id, session }) {
    const userOf = async (token) => (await world.as(token).ok("GET /api/auth/me")).user.id;
    expect(await userOf(session)).toBe(user_id);
    // Under a new email, only the stored link can find the member.
    world.provider.accounts[email] = { email: `renamed-${email}`, email_verified: true };
    expect(await userOf((await world.provider.signIn(world.anyone, "acme", email)).token)).toBe(user_id);
    const newcomer = await userOf((await signInBySso(world, `new-${email}`)).token);
    expect((await world.admin.ok(`GET /api/members/${newcomer}`)).roles).toEqual(["viewer"]);
  },

  async domain({ admin, anyone, provider, resolver }, domain) {
    const { url } = await anyone.ok("POST /api/auth/sso/start", { email: `anyone@${domain.name}` });
    expect(new URL(url).origin).toBe(provider.issuer);
    resolver.publish(domain);
    expect((await admin.post(`/api/settings/domains/${domain.id}/verify`)).status).toBe(200);
  },

  async scim({ admin, as }, { api_key, user_name, user_id, group_id }) {
    const find = async (kind, filter) =>
      JSON.parse((await as(api_key).get(`/scim/v2/${kind}?${new URLSearchParams({ filter })}`)).text)
        .Resources;
    expect(await find("Users", `userName eq "${user_name}"`)).toMatchObject([
      { id: user_id, externalId: "user-1", active: true, name: { givenName: "Provisioned" } },
    ]);
    expect(await find("Groups", 'displayName eq "admins"')).toMatchObject([
      { id: group_id, externalId: "group-1", members: [{ value: user_id }] },
    ]);
    const roles = async () => (await admin.ok(`GET /api/members/${user_id}`)).roles;
    expect(await roles()).toContain("admin");
    await as(api_key).ok(`PATCH /scim/v2/Groups/${group_id}`, {
      schemas: ["urn:ietf:params:scim:api:messages:2.0:PatchOp"],
      Operations: [{ op: "remove", path: `members[value eq "${user_id}"]` }],
    });
    expect(await roles()).not.toContain("admin");
  },

  async suspension(world, { email, user_id, session }) {
    expect((await world.admin.ok(`GET /api/members/${user_id}`)).suspended).toBe(true);
    expect((await world.as(session).get("/api/auth/me")).status).toBe(401);
    expect((await signInBySso(world, email)).token).toBeUndefined();
    await world.admin.ok(`POST /api/members/${user_id}/reactivate`);
    const { token } = await signInBySso(world, email);
    expect((await world.as(token).ok("GET /api/auth/me")).user.id).toBe(user_id);
  },

  async app(world, { access_token, id_token, key_ids }) {
    const keys = createLocalJWKSet(JSON.parse((await world.anyone.get("/oauth/jwks")).text));
    const { payload } = await jwtVerify(id_token, keys, { audience: "web" });
    expect((await world.as(access_token).ok("GET /api/auth/verify")).user_id).toBe(payload.sub);

    // The retired key signed that token. The other two are sealed, and each still signs.
    const signed = [id_token, (await signInToApp(world)).id_token];
    await world.operator.ok("POST /api/operator/signing-keys/rotate");
    signed.push((await signInToApp(world)).id_token);
    for (const token of signed) await jwtVerify(token, keys);
    expect(signed.map((token) => decodeProtectedHeader(token).kid).sort()).toEqual(key_ids.toSorted());
  },

  async saml(world, made) {
    // node-saml reads the real clock, whatever the Workers are set to.
    vi.useRealTimers();
    const emailOf = async (token) => (await world.as(token).ok("GET /api/auth/me")).user.email;
    expect(await emailOf(made.session)).toBe(made.email);
    // Under a new email, only the stored link can find the member.
    expect(await emailOf(await signInBySaml(world, made, made.name_id, `renamed-${made.email}`))).toBe(
      made.email,
    );
  },

  async passkey(world, { login, id, credential_id, pem, counter, backup_code, session }) {
    const { anyone, as } = world;
    expect(await as(session).ok("GET /api/user/sessions")).toMatchObject([{ method: "passkey" }]);
    const device = authenticator(world, { id: Buffer.from(credential_id, "base64url"), pem });
    const signIn = async (counter) =>
      anyone.post("/api/auth/passkey", {
        passkey: device.get(await anyone.ok("POST /api/auth/passkey/options"), { counter }),
      });
    expect((await signIn(counter)).code).toBe("invalid_passkey");
    const { token } = (await signIn(counter + 1)).data;
    expect((await anyone.post("/api/auth/login", login)).code).toBe("mfa_required");
    await as(token).ok(`POST /api/user/passkeys/${id}/remove`, {
      password: login.password,
      code: backup_code,
    });
    expect((await as(session).get("/api/auth/me")).status).toBe(401);
  },
};

describe.each(fixtures)("the database of %s", async (name) => {
  const known = JSON.parse(readFileSync(`test/fixtures/${name}.json`, "utf8"));
  const statements = readFileSync(`test/fixtures/${name}.sql`, "utf8").split(";\n").slice(0, -1);
  const { catalog, parts = {} } = known;
  const resolver = await startResolver();
  let provider;
  afterAll(() => {
    provider?.close();
    resolver.close();
  });
  const gate = await startGate({
    vars: { SEALING_KEY_1: known.SEALING_KEY_1, DNS_RESOLVER_URL: resolver.url },
    isolates: ["api", "consumer"],
    catalogs: { api: catalog },
    async prepare(runtime) {
      // The identity provider has another port in each run.
      if (parts.sso) provider = await startIdentityProvider((await runtime.ready).origin);
      const moved = (sql) => (provider ? sql.replaceAll(parts.sso.issuer, provider.issuer) : sql);
      const db = await runtime.getD1Database("DB", "api");
      await db.batch(statements.map((statement) => db.prepare(moved(statement))));
      await migrate(runtime);
    },
  });
  await gate.advance(known.written_at + MINUTE - gate.now());
  const key = gate.as(known.api_key);

  test("keeps every row through the migrations", async () => {
    for (const [table, rows] of Object.entries(await gate.dump())) {
      if (!statements.some((statement) => statement.startsWith(`CREATE TABLE \`${table}\``))) continue;
      expect(rows.length, table).toBe(
        statements.filter((statement) => statement.startsWith(`INSERT INTO "${table}"`)).length,
      );
    }
  });

  test("has a key, a sign-in, an allowlist and a preference that work", async () => {
    expect(await key.ok("GET /api/user-preferences")).toEqual({ theme: { dark: true } });
    expect(
      (await gate.as(known.session).ok("GET /api/user/profile", undefined, { ip: "2001:db8::1" })).email,
    ).toBe(known.email);
    expect((await key.get("/api/tier", { ip: AWAY })).code).toBe("ip_not_allowed");
  });

  test("has a password, a TOTP secret and backup codes that sign in", async () => {
    for (const code of [gate.totp(known.totp), known.backup_code]) {
      expect(
        (await gate.anyone.post("/api/auth/login", { email: known.email, password: known.password, code }))
          .status,
      ).toBe(200);
    }
  });

  test("has a sealed channel, a pending delivery and a pending invitation that arrive", async () => {
    const receiver = await startReceiver();
    onTestFinished(receiver.close);
    const [channel] = await key.ok("GET /api/notifications/channels");
    await gate.everywhere("set", { moved: { [channel.config.url]: receiver.url } });
    await gate.cron();
    await expect.poll(() => receiver.requests.length).toBe(1);
    const [{ headers, body, json }] = receiver.requests;
    const signature = new Webhook(known.signing_secret).sign(
      known.delivery_id,
      new Date(headers["webhook-timestamp"] * 1000),
      body,
    );
    expect([json.title, headers["x-key"], headers["webhook-signature"]]).toEqual([
      "Still on its way",
      "sealed-header",
      signature,
    ]);

    const token = await gate.mailedToken("invitee@example.com", "invite");
    expect(
      (await gate.anyone.post("/api/auth/invitation/accept", { token, password: PASSWORD })).status,
    ).toBe(201);
  });

  for (const [part, made] of Object.entries(parts)) {
    test(`has a part that works: ${part}`, async () => {
      // The identity provider and the checks of tokens run here, and need the Workers' date.
      vi.setSystemTime(gate.now());
      onTestFinished(() => vi.useRealTimers());
      const { as, anyone, operator } = gate;
      await uses[part](
        { url: gate.url, as, anyone, operator, admin: key, session: known.session, provider, resolver },
        made,
      );
    });
  }

  test("loses no child row when a migration rebuilds a parent table", async () => {
    const directory = mkdtempSync(join(tmpdir(), "gatehouse-migrations-"));
    onTestFinished(() => rmSync(directory, { recursive: true }));
    cpSync("drizzle", directory, { recursive: true });
    const definitions = await gate.sql(
      "select sql from sqlite_master where tbl_name = 'users' and sql is not null order by type = 'table' desc",
    );
    const [table, ...indexesAndTriggers] = definitions.map(({ sql }) => sql);
    // As drizzle-kit writes it, with the two pragmas replaced as docs/development.md says.
    const rebuild = [
      "PRAGMA defer_foreign_keys=ON",
      table.replace(/users/, "__new_users"),
      "INSERT INTO __new_users SELECT * FROM users",
      "DROP TABLE users",
      "ALTER TABLE __new_users RENAME TO users",
      "PRAGMA defer_foreign_keys=OFF",
      ...indexesAndTriggers,
    ];
    writeFileSync(join(directory, "9999_rebuild.sql"), rebuild.join(";--> statement-breakpoint\n"));
    const before = await gate.snapshot();
    await migrate(gate.runtime, directory);
    expect(await gate.snapshot()).toEqual(before);
    expect(await gate.sql("select name from d1_migrations where name like '9999%'")).toHaveLength(1);
  });
});

function shapeOf(statements) {
  const db = new DatabaseSync(":memory:");
  for (const statement of statements) db.exec(statement);
  const about = (pragma, columns) =>
    db
      .prepare(
        `select t.name as of, ${columns} from sqlite_master t, pragma_${pragma}(t.name) p where t.type = 'table' order by 1, 2`,
      )
      .all();
  return {
    columns: about("table_info", 'p.name, p.type, p."notnull", p.dflt_value, p.pk'),
    keys: about("foreign_key_list", 'p."from", p."table", p.on_delete'),
    indexes: db
      .prepare("select name, sql from sqlite_master where type = 'index' and sql is not null order by name")
      .all(),
  };
}

test("the migrations give the schema (npm run migration writes the next one), and nothing cascades", async () => {
  const fromSchema = await generateSQLiteMigration(
    await generateSQLiteDrizzleJson({}),
    await generateSQLiteDrizzleJson(schema),
  );
  const migrated = shapeOf(migrations.map((file) => readFileSync(`drizzle/${file}`, "utf8")));
  expect(migrated).toEqual(shapeOf(fromSchema));
  expect(new Set(migrated.keys.map(({ on_delete }) => on_delete))).toEqual(new Set(["NO ACTION"]));
});
