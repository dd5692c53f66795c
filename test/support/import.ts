// Runs the import command against a gate.
import { createHash, randomUUID } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, vi } from "vitest";
import { importFile } from "../../src/cli/import-file.ts";
import { UserError } from "../../src/cli/project.ts";

export const sha256 = (text, encoding = "hex") => createHash("sha256").update(text).digest(encoding);

/** The function that it returns takes a file's content, or objects for JSON Lines. */
export function importerFor(gate) {
  const directory = mkdtempSync(join(tmpdir(), "gatehouse-import-"));
  const credentials = { url: gate.urls.api.origin, operator_token: gate.env.OPERATOR_TOKEN };
  writeFileSync(join(directory, "credentials.json"), JSON.stringify(credentials));
  afterAll(() => rmSync(directory, { recursive: true }));

  return async (content, { dryRun = false } = {}) => {
    const file = join(directory, randomUUID());
    writeFileSync(
      file,
      Array.isArray(content) ? content.map((row) => JSON.stringify(row)).join("\n") : content,
    );
    vi.stubEnv("STATE_DIR", directory);
    const spies = ["log", "error"].map((name) => vi.spyOn(console, name).mockImplementation(() => {}));
    try {
      await importFile(undefined, file, { dryRun });
      const [output, progress] = spies.map((spy) => spy.mock.calls.join("\n"));
      return { output, progress };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { error: error.message };
    } finally {
      for (const spy of spies) spy.mockRestore();
      vi.unstubAllEnvs();
    }
  };
}
