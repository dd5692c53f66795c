#!/usr/bin/env node
// Wrangler and Miniflare need Node 22.19. On an older one this fetches Node 24 into npm's own cache:
// as a dependency, it would become the `node` of the host project's scripts.
import { execSync, spawn } from "node:child_process";
import { tmpdir } from "node:os";
import { delimiter, dirname } from "node:path";
import { fileURLToPath } from "node:url";

function newerNode() {
  const [major, minor] = process.versions.node.split(".").map(Number);
  if (major > 22 || (major === 22 && minor >= 19)) return process.execPath;
  const system =
    { win32: "win", darwin: process.arch === "arm64" ? "bin-darwin" : "darwin" }[process.platform] ??
    process.platform;
  const command = `npm exec --yes --prefer-offline --loglevel=error --package=node-${system}-${process.arch}@24 -- node -p process.execPath`;
  try {
    return execSync(command, {
      cwd: tmpdir(),
      encoding: "utf8",
      stdio: ["ignore", "pipe", "inherit"],
    }).trim();
  } catch {
    console.error("Gatehouse needs Node 22.19 or later, and could not fetch one through npm.");
    process.exit(1);
  }
}

const main = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const node = newerNode();
// The command of `dev --run` is often Wrangler, which needs the newer Node too.
if (node !== process.execPath) process.env.PATH = `${dirname(node)}${delimiter}${process.env.PATH}`;
const child = spawn(node, ["--disable-warning=ExperimentalWarning", main, ...process.argv.slice(2)], {
  stdio: "inherit",
});
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
child.on("exit", (code) => process.exit(code ?? 1));
