import {
  appendFileSync,
  createReadStream,
  createWriteStream,
  existsSync,
  globSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { UserError } from "./project.ts";
import { migrate, startRuntime, workerOptions } from "./runtime.ts";
import {
  dumpDatabase,
  FIRST_LINE,
  KEEP_SAVED_COUNTERS,
  LAST_LINE,
  loadDump,
  terminated,
} from "./sql-dump.ts";
import { type Credentials, readState, statePath } from "./state.ts";
import { targetFor } from "./target.ts";

function localDatabase(): string | undefined {
  const files = globSync("*/*.sqlite", { cwd: statePath("data/d1") });
  const file = files.find((name) => !name.endsWith("metadata.sqlite"));
  return file && statePath("data/d1", file);
}

export async function backup(env: string | undefined, file: string): Promise<void> {
  if (existsSync(file)) throw new UserError(`${file} exists already. Name a new file.`);
  if (env === undefined) {
    const database = localDatabase();
    if (!database) throw new UserError(`There is no database in ${statePath()}.`);
    dumpDatabase(database, file);
  } else {
    await exportRemote(env, file);
  }
  console.log(`Wrote ${file}. Its sealed values open only with the sealing keys, which are not in it.`);
}

/**
 * The schema and the rows apart: in one export, a table's rows come before the tables that they refer to.
 * Triggers go last, or loading would count each row again.
 */
async function exportRemote(env: string, file: string): Promise<void> {
  const { wrangler, name, directory } = targetFor(env);
  const exportWith = async (flag: string) => {
    const path = join(directory, `part${flag}.sql`);
    await wrangler.run(["d1", "export", name, "--remote", "--skip-confirmation", flag, "--output", path]);
    return path;
  };
  const schema = readFileSync(await exportWith("--no-data"), "utf8");
  const rows = await exportWith("--no-schema");

  const { unstable_splitSqlQuery: split } = await import("wrangler");
  const { triggers = [], others = [] } = Object.groupBy(split(schema).map(terminated), (statement) =>
    /^CREATE TRIGGER/im.test(statement) ? "triggers" : "others",
  );
  writeFileSync(file, `${FIRST_LINE}\n${others.join("")}`, { mode: 0o600, flag: "wx" });
  await pipeline(createReadStream(rows), createWriteStream(file, { flags: "a" }));
  appendFileSync(file, `\n${KEEP_SAVED_COUNTERS}${triggers.join("")}${LAST_LINE}\n`);
}

/** Replaces the local database, and keeps the one that was there as a backup. */
export async function restoreFile(file: string): Promise<void> {
  if (!existsSync(file)) throw new UserError(`There is no file ${file}.`);
  const url = readState<Credentials>("credentials.json")?.url;
  if (url && (await fetch(`${url}/healthz`).catch(() => undefined)))
    throw new UserError(`Stop the local run at ${url} first.`);

  const database = localDatabase() ?? (await createLocalDatabase());
  const restored = statePath("restored.sqlite");
  rmSync(restored, { force: true });
  try {
    loadDump(readFileSync(file, "utf8"), restored);
  } catch (error) {
    rmSync(restored, { force: true });
    throw new UserError(
      `${file} is not a whole backup (${(error as Error).message.slice(0, 80)}). Nothing was changed.`,
    );
  }
  const previous = statePath(`before-restore-${Date.now()}.sql`);
  dumpDatabase(database, previous);
  // The cache goes too, since little of it would be of use.
  for (const path of [`${database}-wal`, `${database}-shm`, statePath("data/kv")])
    rmSync(path, { recursive: true, force: true });
  renameSync(restored, database);
  console.log(`Restored ${file}. What was there before is in ${previous}.`);
}

/** Only the runtime knows what to call the file. */
async function createLocalDatabase(): Promise<string> {
  const { d1Databases } = workerOptions("api", "", {});
  const worker = { name: "api", modules: true, script: "export default {}", d1Databases };
  const runtime = await startRuntime([worker], { resourcePersistencePath: statePath("data") });
  await migrate(runtime).finally(() => runtime.dispose());
  return localDatabase() ?? "";
}

/** D1's Time Travel. Its output names the bookmark that undoes the restore. */
export async function restoreTo(env: string, time: string): Promise<void> {
  if (existsSync(time))
    throw new UserError(
      "A deployment is restored to a time. docs/operations.md shows how to load a file into a new one.",
    );
  const { wrangler, name } = targetFor(env);
  console.log(
    (await wrangler.run(["d1", "time-travel", "restore", name, "--timestamp", time, "--json"])).trim(),
  );
  console.log(
    "Restored. What was removed since then is back, so remove it again. If you have upgraded since then, deploy again now: the migrations were undone too.",
  );
}
