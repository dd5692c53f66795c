import { globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const layers = [
  ["api.ts", "consumer.ts"],
  ["server"],
  ["features"],
  ["access", "delivery"],
  ["http", "db", "crypto", "runtime", "catalog.ts"],
];
const layerOf = (path) => layers.findIndex((names) => names.includes(path.split("/")[1]));

test("imports point one way", () => {
  const imports = globSync("src/**/*.ts").flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(/^import (?!type)[^;]*from "(\.[^"]+)"/gm)].map(([, target]) => [
      file,
      join(dirname(file), target),
    ]),
  );
  expect(imports.length).toBeGreaterThan(100);
  expect(imports.filter(([file, target]) => layerOf(file) >= 0 && layerOf(target) < layerOf(file))).toEqual(
    [],
  );
});
