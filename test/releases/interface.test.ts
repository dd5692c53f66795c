// A program written against a release keeps working. Each `interface-*` fixture is a release's, and is never rewritten.
import { execFileSync, spawnSync } from "node:child_process";
import { hash } from "node:crypto";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { getTableName } from "drizzle-orm";
import { describe, expect, onTestFinished, test } from "vitest";
import { loadProject } from "../../src/cli/project.ts";
import { tables } from "../../src/features/operator/tables.ts";
import { variables } from "../../src/runtime/config.ts";
import { openApiJson } from "../../src/server/openapi.ts";
import { breakingChanges } from "../support/api-changes.ts";

const readJson = (path, reviver) => JSON.parse(readFileSync(path, "utf8"), reviver);
const published = openApiJson("https://accounts.example.com");
const releases = readdirSync("test/fixtures").filter((name) => name.startsWith("interface-"));

/** Loading a configuration keeps only the hash of an app's secret. */
const asLoaded = (_, value) => {
  if (!value?.secret) return value;
  const { secret, ...app } = value;
  return { ...app, secret_sha256: hash("sha256", secret) };
};

/** By command: its number of arguments, its options as `--name` or `--name VALUE`, and those that it requires. */
function grammarOf(help) {
  const optionsIn = (usage) =>
    [...usage.matchAll(/(--[a-z-]+)( [A-Z]+)?/g)].map(([, name, value]) => name + (value ? " VALUE" : ""));
  const commands = [...help.matchAll(/^ {2}gatehouse ([a-z-]+)(.*)$/gm)].map(([, name, usage]) => [
    name,
    {
      arguments: usage.split("<").length - 1,
      options: optionsIn(usage),
      required: optionsIn(usage.replace(/\[.*?\]/g, "")),
    },
  ]);
  return Object.fromEntries(commands);
}

describe.each(releases)("%s", (name) => {
  const folder = resolve("test/fixtures", name);

  test("has no route, field, status or error code that is gone, and no input that became required", () => {
    expect(breakingChanges(readJson(join(folder, "openapi.json")), JSON.parse(published))).toEqual([]);
  });

  test("has commands and flags that are all still taken, and need no more", () => {
    const released = Object.entries(grammarOf(readFileSync(join(folder, "help.txt"), "utf8")));
    const now = grammarOf(execFileSync(process.execPath, ["src/cli/main.ts", "help"], { encoding: "utf8" }));
    expect(released).not.toEqual([]);
    for (const [command, before] of released) {
      expect(now[command], command).toMatchObject({
        arguments: before.arguments,
        options: expect.arrayContaining(before.options),
      });
      expect(before.required, command).toEqual(expect.arrayContaining(now[command].required));
    }
  });

  // A release that added none has no such files.
  test.runIf(existsSync(join(folder, "variables.json")))(
    "has configuration keys and variables that are all still read",
    () => {
      const { vars, environments, ...catalog } = readJson(join(folder, "gatehouse.config.json"), asLoaded);
      expect(loadProject(folder)).toMatchObject({ catalog, vars, environments });
      const all = { ...vars, ...readJson(join(folder, "variables.json")) };
      expect(Object.keys(variables.parse(all))).toEqual(expect.arrayContaining(Object.keys(all)));
    },
  );

  test("has an organization's export whose columns are all still included", () => {
    const now = Object.fromEntries(tables.map((entry) => [getTableName(entry.table), entry.export.columns]));
    for (const [table, columns] of Object.entries(readJson(join(folder, "export.json"))))
      expect(now[table], table).toEqual(expect.arrayContaining(columns));
  });
});

test("each release's program still compiles against the package's exports", () => {
  const scratch = mkdtempSync(join(tmpdir(), "gatehouse-exports-"));
  onTestFinished(() => rmSync(scratch, { recursive: true }));
  // package.json says which file each export is built from.
  const paths = Object.entries(readJson("package.json").exports).flatMap(([subpath, { types }]) =>
    types
      ? [[join("gatehouse", subpath), [resolve(types.replace(/dist\/types(.*)\.d\.ts/, "src$1.ts"))]]]
      : [],
  );
  const project = {
    extends: resolve("tsconfig.json"),
    compilerOptions: { types: [], lib: ["esnext", "dom"], paths: Object.fromEntries(paths) },
    include: releases.map((name) => resolve("test/fixtures", name, "program.ts")),
  };
  writeFileSync(join(scratch, "tsconfig.json"), JSON.stringify(project));
  const tsc = [resolve("node_modules/typescript/bin/tsc"), "--singleThreaded", "-p", scratch];
  expect(spawnSync(process.execPath, tsc, { encoding: "utf8" })).toMatchObject({ stdout: "", status: 0 });
});

describe("the comparison of two documents", () => {
  /** Two paths are enough, and far quicker to compare. */
  function sample() {
    const { paths, components } = JSON.parse(published);
    const kept = ["/api/user/api-keys", "/api/members"].map((path) => [path, paths[path]]);
    return { paths: Object.fromEntries(kept), components };
  }
  const keys = (document) => document.paths["/api/user/api-keys"];
  const newKey = (document) => keys(document).post.requestBody.content["application/json"].schema;
  const key = (document) => document.components.schemas.ApiKey;

  test.each([
    ["gone: GET /api/user/api-keys", (d) => delete keys(d).get],
    ["gone: POST /api/user/api-keys 201", (d) => delete keys(d).post.responses[201]],
    ["409 limit_reached", (d) => Object.assign(keys(d).post.responses[409], { description: "" })],
    ["answer.data[].prefix", (d) => delete key(d).properties.prefix],
    ["answer.data[].name is always there", (d) => Object.assign(key(d), { required: [] })],
    [
      "answer.data[].name may be null",
      (d) => Object.assign(key(d).properties.name, { type: ["string", "null"] }),
    ],
    ["body.allowed_cidrs", (d) => delete newKey(d).properties.allowed_cidrs],
    ["body.expires_in_days is required", (d) => newKey(d).required.push("expires_in_days")],
    [
      "query limit is required",
      (d) =>
        Object.assign(
          d.paths["/api/members"].get.parameters.find(({ name }) => name === "limit"),
          { required: true },
        ),
    ],
    ["needs audit:read", (d) => keys(d).get.security[0].credential.push("audit:read")],
  ])("notices %s", (expected, change) => {
    const changed = sample();
    change(changed);
    expect(breakingChanges(sample(), changed)).toContainEqual(expect.stringContaining(expected));
  });

  test("lets routes and optional fields be added", () => {
    const older = sample();
    delete keys(older).get;
    delete newKey(older).properties.allowed_cidrs;
    expect(breakingChanges(older, sample())).toEqual([]);
  });
});
