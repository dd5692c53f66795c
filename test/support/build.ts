import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bundleWorker } from "../../src/cli/build.ts";

export default async function setup(project) {
  const directory = mkdtempSync(join(tmpdir(), "gatehouse-test-"));
  project.provide("probed", await bundleWorker("test/support/probe.ts", join(directory, "probe.js")));
  return () => rmSync(directory, { recursive: true });
}
