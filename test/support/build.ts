import { randomUUID } from "node:crypto";
import { globSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { bundleWorker } from "../../src/cli/build.ts";

/** The source gets the first of these in place of Argon2, each gets the next, and the last gets the real one. */
const AROUND_ARGON2 = ["watched-argon2.ts", "shared-password.ts"];

const watchHashing = {
  name: "watch-hashing",
  setup: (bundler) =>
    bundler.onResolve({ filter: /^@noble\/hashes\/argon2/ }, ({ importer }) => {
      const next = AROUND_ARGON2[AROUND_ARGON2.indexOf(basename(importer)) + 1];
      return next && { path: resolve("test/support", next) };
    }),
};

/** `changes` maps a source file's ending to a text in it and its replacement, for a Worker that is broken on purpose. */
export function bundleProbe(outfile, { catalog, changes = {} } = {}) {
  const breaking = {
    name: "breaking",
    setup(bundler) {
      for (const [file, [text, replacement]] of Object.entries(changes)) {
        bundler.onLoad({ filter: new RegExp(`${file}$`) }, ({ path }) => {
          const source = readFileSync(path, "utf8");
          if (!source.includes(text)) throw new Error(`${file} no longer has ${text}`);
          return { contents: source.replace(text, replacement), loader: "ts" };
        });
      }
    },
  };
  return bundleWorker("test/support/probe.ts", outfile, { catalog, plugins: [watchHashing, breaking] });
}

const variants = new Map();

/** Each variant is bundled once in a process, beside the plain probe. */
export function probeWith(plain, options) {
  const name = JSON.stringify(options);
  if (!variants.has(name)) variants.set(name, bundleProbe(`${plain}.${randomUUID()}.js`, options));
  return variants.get(name);
}

/** Every migration, for one batch. That is far quicker than `migrate`, which the tests of releases and of the command run. */
export const schemaStatements = [
  [
    "create table d1_migrations (id integer primary key autoincrement, name text unique, applied_at timestamp default current_timestamp not null)",
  ],
  ...globSync("*.sql", { cwd: "drizzle" })
    .sort()
    .flatMap((name) => [
      ...readFileSync(join("drizzle", name), "utf8")
        .split("--> statement-breakpoint")
        .map((statement) => [statement]),
      ["insert into d1_migrations (name) values (?)", name],
    ]),
];

export default async function setup(project) {
  const directory = mkdtempSync(join(tmpdir(), "gatehouse-test-"));
  project.provide("probed", await bundleProbe(join(directory, "probe.js")));
  return () => rmSync(directory, { recursive: true });
}
