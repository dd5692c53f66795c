// One seeded run. test/sweeps/model.test.ts has more, and shows that the model notices a broken check.
import { expect, test } from "vitest";
import { startGate } from "../support/gate.ts";
import { modelOptions, runModel } from "../support/lease-model.ts";

const gate = await startGate(modelOptions);

test("nothing is admitted later than the lease allows, and nothing valid stays refused", async () => {
  const { wrongs, changes } = await runModel(gate, { seed: 20261219, length: 200 });
  expect(wrongs).toEqual([]);
  expect(changes).toBeGreaterThan(10);
});
