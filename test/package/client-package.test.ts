import { globSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { tarballFrom } from "./checkout.ts";
import { emptyFolder, shellIn, TSC } from "./shell.ts";

/** Everything that a release exported. */
const released = globSync("interface-*", { cwd: "test/fixtures" }).map((name) => [
  `${name}.ts`,
  readFileSync(`test/fixtures/${name}/program.ts`, "utf8").replaceAll('"gatehouse/', '"gatehouse-client/'),
]);

const programs = {
  ...Object.fromEntries(released),
  "hono.ts": `
import { checkAccess, createSignIn, verifyLifecycleEvent } from "gatehouse-client";
import { requireAccess } from "gatehouse-client/hono";
import { createFakeGatehouse } from "gatehouse-client/testing";
import { Hono } from "hono";

const GATEHOUSE = createFakeGatehouse();
const signIn = createSignIn({ url: "", clientId: "", redirectUri: "" });
const app = new Hono()
  .get("/", requireAccess("a:read", { ip: (c) => c.req.header("x") }), (c) => c.text(c.var.access.organization_id))
  // @ts-expect-error: no such field
  .get("/mistake", requireAccess(), (c) => c.text(c.var.access.organisation_id))
  .get("/in", (c) => signIn.start(c.req.raw))
  .get("/plain", async (c) => c.json("roles" in (await checkAccess(GATEHOUSE, c.req.raw))))
  .post("/hook", async (c) => c.json(await verifyLifecycleEvent(c.req.raw, "")));
// @ts-expect-error: scopes is a list
() => GATEHOUSE.key({ scopes: 1 });
console.log(await (await app.request("/", GATEHOUSE.key({ scopes: ["a:write"] }), { GATEHOUSE })).text());
`,
  "express.ts": `
import express, { type Request } from "express";
import { createSignIn, createVerifier, verifyLifecycleEvent } from "gatehouse-client";
import { requireAccess, serve } from "gatehouse-client/express";

const gatehouse = createVerifier({ url: "", serviceToken: "" });
express()
  .use(requireAccess(gatehouse, [], { token: (req: Request) => req.get("x") }))
  .get("/in", serve(createSignIn({ url: "", clientId: "", redirectUri: "" }).start))
  .post("/hook", async (req, res) => res.json(await verifyLifecycleEvent(req, "")))
  .get("/:id", requireAccess(gatehouse, "a:read"), (req, res) => res.json([req.params.id, req.query.a, req.access.roles]))
  // @ts-expect-error: no such field
  .get("/", requireAccess(gatehouse), (req, res) => res.json(req.access.role));
`,
};

const sameAsSource = `
import type { Contract as Source } from "${resolve("src/client/contract.ts")}";
import type { Contract as Built } from "./node_modules/gatehouse-client/dist/types/client/contract.js";
export const both = [(a: Source): Built => a, (a: Built): Source => a];
`;

test("the client-only package installs alone in under 1 MB, with types that fit Hono 4, Hono 5 and Express", async () => {
  const folder = emptyFolder();
  const shell = shellIn(folder);
  const modules = join(folder, "node_modules");
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  await shell.ok("npm", "install", "--offline", await tarballFrom("run", "pack:client"));
  expect(readdirSync(modules).filter((name) => !name.startsWith("."))).toEqual(["gatehouse-client"]);
  expect(Number.parseInt(await shell.ok("du", "-sk", modules), 10)).toBeLessThan(1000);
  const installed = (file) => readFileSync(join(modules, "gatehouse-client", file), "utf8");
  expect(installed("LICENSE")).toMatch(/^MIT License.*The Gatehouse authors/s);

  for (const [name, text] of Object.entries(programs)) writeFileSync(join(folder, name), text);
  symlinkSync(resolve("node_modules/@types"), join(modules, "@types"));
  for (const hono of ["hono4", "hono"]) {
    rmSync(join(modules, "hono"), { force: true });
    symlinkSync(resolve("node_modules", hono), join(modules, "hono"));
    // Without skipLibCheck, which would turn an import of a missing package into `any`.
    await shell.ok(...TSC, ...Object.keys(programs));
    expect(await shell.ok("node", "hono.js")).toBe("org_test\n");
  }

  writeFileSync(join(folder, "same.ts"), sameAsSource);
  const project = {
    extends: resolve("scripts/declarations/tsconfig.json"),
    include: ["same.ts"],
    compilerOptions: { rootDir: "/" },
  };
  writeFileSync(join(folder, "same.json"), JSON.stringify(project));
  await shell.ok(...TSC, "-p", "same.json", "--noEmit", "--skipLibCheck", "--module", "preserve");
});
