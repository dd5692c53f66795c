// Builds dist/: the command, the two exports with their types, and the console for plain Wrangler.
import { execSync } from "node:child_process";
import { rmSync } from "node:fs";
import { build } from "esbuild";
import { buildConsole } from "../src/cli/build.ts";

rmSync("dist", { recursive: true, force: true });
const shared = { bundle: true, format: "esm", packages: "external", target: "es2022" } as const;
await Promise.all([
  build({
    ...shared,
    entryPoints: ["src/cli/main.ts"],
    outdir: "dist/cli",
    platform: "node",
    splitting: true,
  }),
  build({ ...shared, entryPoints: ["src/client/index.ts", "src/client/hono.ts"], outdir: "dist/client" }),
  buildConsole("dist/console"),
]);
execSync("tsc -p src/client", { stdio: "inherit" });
