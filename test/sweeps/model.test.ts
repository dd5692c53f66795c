// The model of the lease with more seeds, and against Workers whose check is broken on purpose.
import { describe, expect, test } from "vitest";
import { startGate } from "../support/gate.ts";
import { modelOptions, runModel } from "../support/lease-model.ts";

const firstSeed = Number(process.env.FUZZ_SEED ?? 1);
const seeds = (count) => Array.from({ length: count }, (_, index) => firstSeed + index);

describe("as it is", async () => {
  const gate = await startGate(modelOptions);
  test.each(seeds(4))("the lease holds with seed %i", async (seed) => {
    expect((await runModel(gate, { seed, length: 300 })).wrongs).toEqual([]);
  });
});

describe.each([
  [
    "the log's age is ignored",
    "log-source.ts",
    "if (age >= lease) return false;",
    "if (age === Infinity) return false;",
  ],
  ["stamps are ignored", "change-log.ts", " && this.stamps[seq % LOG_LENGTH] === stamp", ""],
  [
    "the log need not reach back",
    "change-log.ts",
    "if (!this.has(record)) return false;",
    "if (record.seq >= this.first && !this.has(record)) return false;",
  ],
  ["a key's owner is not looked for", "lease.ts", "[record.hash, record.owner?.id]", "[record.hash]"],
])("where %s", async (_, file, ...change) => {
  const gate = await startGate({ ...modelOptions, changes: { [`access/${file}`]: change } });

  test("the model notices", { timeout: 180_000 }, async () => {
    const wrongs = [];
    for (const seed of seeds(10))
      if (wrongs.length === 0) wrongs.push(...(await runModel(gate, { seed, length: 300 })).wrongs);
    expect(wrongs).not.toEqual([]);
  });
});
