import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { bundleWorker } from "../../src/cli/build.ts";

const watchHashing = {
  name: "watch-hashing",
  setup: (bundler) =>
    bundler.onResolve({ filter: /^@noble\/hashes\/argon2/ }, ({ importer }) =>
      importer.endsWith("watched-argon2.ts")
        ? undefined
        : { path: resolve("test/support/watched-argon2.ts") },
    ),
};

export default async function setup(project) {
  const directory = mkdtempSync(join(tmpdir(), "gatehouse-test-"));
  const options = { plugins: [watchHashing] };
  project.provide(
    "probed",
    await bundleWorker("test/support/probe.ts", join(directory, "probe.js"), options),
  );
  return () => rmSync(directory, { recursive: true });
}
