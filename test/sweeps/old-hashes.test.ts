// Every form of password hash that an import takes, each made by something other than Gatehouse.
import { pbkdf2Sync, randomBytes, scryptSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { hashPassword } from "better-auth/crypto";
import { argon2d, argon2i, argon2id, bcrypt } from "hash-wasm";
import { expect, test } from "vitest";
import { startGate } from "../support/gate.ts";
import { importerFor } from "../support/import.ts";

const gate = await startGate({ isolates: ["api", "consumer"] });
const run = importerFor(gate);

/** Each name says which program made the hash, at its default cost unless the name says otherwise. */
const { password, hashes: recorded } = JSON.parse(readFileSync("test/fixtures/old-hashes.json", "utf8"));

const salt = randomBytes(16);
const phc = (head, hash) =>
  [head, ...[salt, hash].map((bytes) => bytes.toString("base64").replace(/=+$/, ""))].join("$");
const argon2 = {
  password,
  salt,
  memorySize: 256,
  iterations: 2,
  parallelism: 2,
  hashLength: 24,
  outputType: "encoded",
};

function aspNet(digest, iterations) {
  const head = Buffer.alloc(13, 1);
  for (const [index, word] of [["sha1", "sha256", "sha512"].indexOf(digest), iterations, 16].entries())
    head.writeUInt32BE(word, 1 + 4 * index);
  return Buffer.concat([head, salt, pbkdf2Sync(password, salt, iterations, 32, digest)]).toString("base64");
}

const long = "ü".repeat(36);
const cases = Object.entries({
  ...recorded,
  "hash-wasm Argon2id": await argon2id(argon2),
  "hash-wasm Argon2i": await argon2i(argon2),
  "hash-wasm Argon2d": await argon2d(argon2),
  "Argon2 with its parameters in another order": (await argon2id(argon2)).replace("t=2,p=2", "p=2,t=2"),
  "hash-wasm bcrypt under Spring's label": `{bcrypt}${await bcrypt({ password, salt, costFactor: 5 })}`,
  "better-auth": await hashPassword(password),
  "node:crypto scrypt": phc("$scrypt$n=1024,r=8,p=2", scryptSync(password, salt, 64, { N: 1024, p: 2 })),
  "node:crypto PBKDF2-SHA512": phc(
    "$pbkdf2-sha512$i=210000,l=64",
    pbkdf2Sync(password, salt, 210_000, 64, "sha512"),
  ),
  "node:crypto PBKDF2-SHA1 in two parts": phc(
    "$pbkdf2-sha1$i=120001",
    pbkdf2Sync(password, salt, 120_001, 32, "sha1"),
  ),
  "the layout of ASP.NET Identity 2": Buffer.concat([
    Buffer.of(0),
    salt,
    pbkdf2Sync(password, salt, 1000, 32, "sha1"),
  ]).toString("base64"),
  "the layout of ASP.NET Identity 3, SHA-256": aspNet("sha256", 10_000),
  "the layout of ASP.NET Identity 3, SHA-512": aspNet("sha512", 100_000),
});

async function imported(organization, password_hash) {
  const email = `${organization}@example.com`;
  expect(
    (await run([{ organization, plan: "free", email, roles: "admin", password_hash }])).error,
  ).toBeUndefined();
  return async (typed) => (await gate.anyone.post("/api/auth/login", { email, password: typed })).status;
}

test.each(cases.map((entry, index) => [...entry, index]))("%s", async (_, hash, index) => {
  const login = await imported(`org-${index}`, hash);
  expect([await login(`${password}!`), await login(password), await login(password)]).toEqual([
    401, 200, 200,
  ]);
  expect(JSON.stringify((await gate.dump()).users)).not.toContain(hash);
});

test("bcrypt reads 72 bytes, and its successor all of the password", async () => {
  const login = await imported("long", await bcrypt({ password: long, salt, costFactor: 4 }));
  expect(await login(long.slice(1))).toBe(401);
  expect([await login(`${long} and more`), await login(`${long} and less`)]).toEqual([200, 401]);
});
