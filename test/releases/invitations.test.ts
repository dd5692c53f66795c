import { readdirSync, readFileSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { expect, test } from "vitest";
import { sha256 } from "../../src/crypto/hash.ts";

test("an invitation that a key sent under 0.1 is tied to that key by the migrations", () => {
  const db = new DatabaseSync(":memory:", { enableForeignKeyConstraints: false });
  db.exec(readFileSync("test/fixtures/release-0.1.sql", "utf8"));
  const migrations = readdirSync("drizzle").filter((file) => file.endsWith(".sql"));
  for (const file of migrations.sort().slice(1)) db.exec(readFileSync(`drizzle/${file}`, "utf8"));
  const { api_key } = JSON.parse(readFileSync("test/fixtures/release-0.1.json", "utf8"));
  expect(db.prepare("select credential_hash from invitations").all()).toEqual([
    { credential_hash: sha256(api_key) },
  ]);
});
