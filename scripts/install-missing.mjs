// Lets `npm start` and `npm test` work in a fresh clone. Plain JavaScript: it runs before
// the project's own Node is installed.
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

const stamp = "node_modules/.installed-lockfile";
const wanted = createHash("sha256").update(readFileSync("package-lock.json")).digest("hex");

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
  console.error("Installing dependencies...");
  // Output goes to stderr, because `npm pack` prints its result on stdout.
  execSync("npm install --include=dev --no-save --no-dry-run --no-audit --no-fund --loglevel=error", {
    stdio: ["ignore", 2, 2],
  });
  writeFileSync(stamp, wanted);
}
