// Lets `npm start` and `npm test` work in a fresh clone. Plain JavaScript: it runs before
// the project's own Node is installed.
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

const stamp = "node_modules/.installed-lockfile";
const wanted = createHash("sha256").update(readFileSync("package-lock.json")).digest("hex");

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
  console.log("Installing dependencies...");
  execSync("npm install --include=dev --no-save --no-audit --no-fund --loglevel=error", { stdio: "inherit" });
  writeFileSync(stamp, wanted);
}
