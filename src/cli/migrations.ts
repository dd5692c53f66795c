import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { migrationNames, migrationsDirectory } from "./project.ts";
import type { Target } from "./target.ts";
import { listIn } from "./wrangler.ts";

/**
 * Wrangler sends each migration as a query, and D1 is reported to cut a trigger there at its first semicolon.
 * The refused migration changes nothing, so it and the rest are then imported as one file, which D1 reads whole.
 */
export async function migrateRemote({ wrangler, name, directory }: Target, config: string): Promise<void> {
  const database = [name, "--remote", "--config", config];
  const report = await wrangler.find(["d1", "migrations", "apply", ...database], /incomplete input/);
  if (report !== undefined) return;

  const [answer] = listIn<{ results: { name: string }[] }>(
    await wrangler.run([
      "d1",
      "execute",
      ...database,
      "--json",
      "--command",
      "select name from d1_migrations",
    ]),
  );
  const pending = migrationNames().filter((file) => !answer?.results.some((row) => row.name === file));
  const scripts = pending.map(
    (file) =>
      `${readFileSync(join(migrationsDirectory, file), "utf8")}\nINSERT INTO d1_migrations (name) VALUES ('${file}');\n`,
  );
  const path = join(directory, "migrations.sql");
  writeFileSync(path, scripts.join(""));
  await wrangler.run(["d1", "execute", ...database, "--yes", "--file", path]);
}
