import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join, resolve } from "node:path";
import { emptyFolder, shellIn } from "./shell.ts";

/** A copy of this checkout that borrows its dependencies, so that several tests can build dist/ at once. */
export function copyOfCheckout() {
  const folder = emptyFolder();
  const files = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    encoding: "utf8",
  });
  for (const file of files.split("\0"))
    if (file !== "node_modules" && existsSync(file)) cpSync(file, join(folder, file));

  const stamp = ".installed-lockfile";
  mkdirSync(join(folder, "node_modules"));
  for (const name of readdirSync("node_modules"))
    if (name !== stamp) symlinkSync(resolve("node_modules", name), join(folder, "node_modules", name));
  const lockfile = createHash("sha256").update(readFileSync("package-lock.json")).digest("hex");
  writeFileSync(join(folder, "node_modules", stamp), lockfile);
  return folder;
}

/** Runs an npm command that packs, and gives the tarball's path. */
export async function tarballFrom(...command) {
  const folder = copyOfCheckout();
  await shellIn(folder).ok("npm", ...command);
  return join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(".tgz")),
  );
}
