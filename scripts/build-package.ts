// Builds dist/: the command, the exports with their types, the client-only package, and the console for plain Wrangler.
import { rmSync } from "node:fs";
import { build } from "esbuild";
import { buildConsole } from "../src/cli/build.ts";
import { buildClientPackage } from "./client-package.ts";
import { buildClientTypes } from "./client-types.ts";

rmSync("dist", { recursive: true, force: true });
const shared = {
  bundle: true,
  format: "esm",
  packages: "external",
  target: "es2022",
  splitting: true,
} as const;
const exported = ["index", "hono", "express", "testing"].map((name) => `src/client/${name}.ts`);
await Promise.all([
  build({ ...shared, entryPoints: ["src/cli/main.ts"], outdir: "dist/cli", platform: "node" }),
  build({ ...shared, entryPoints: exported, outdir: "dist/client" }),
  buildConsole("dist/console"),
]);
buildClientTypes("dist/types/client");
buildClientPackage("dist/gatehouse-client");
