import { globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

/** From the top down. docs/architecture.md shows the same order. */
const layers = [
  ["api.ts", "consumer.ts", "cli", "console"],
  ["server"],
  ["client"],
  ["features"],
  ["core"],
  ["access", "delivery"],
  ["http"],
  ["db"],
  ["runtime"],
  ["crypto", "catalog.ts"],
];
const topOf = (path) => path.split("/")[1];
const layerOf = (path) => layers.findIndex((names) => names.includes(topOf(path)));

/** Imports of types and dynamic ones count too. */
const imports = globSync("src/**/*.{ts,tsx}").flatMap((file) =>
  [...readFileSync(file, "utf8").matchAll(/(?:from |import |import\()"(\.[^"]+)"/g)].map(([, target]) => [
    file,
    join(dirname(file), target),
  ]),
);

/** An import ties the two folders at which its paths part. A folder's own files count as that folder. */
function foldersTiedBy(paths) {
  const [from, to] = paths.map((path) => (dirname(path) === "src" ? path : dirname(path)).split("/"));
  const shared = from.findIndex((name, index) => name !== to[index]);
  return [from, to].map((parts) => parts.slice(0, (shared < 0 ? from.length : shared) + 1).join("/"));
}

/** What is left after taking away, again and again, each tie that starts or ends a chain. */
function circlesIn(imports) {
  let ties = imports.map(foldersTiedBy).filter(([from, to]) => from !== to);
  for (let count; count !== ties.length; ) {
    count = ties.length;
    const [starts, ends] = [0, 1].map((side) => new Set(ties.map((tie) => tie[side])));
    ties = ties.filter(([from, to]) => ends.has(from) && starts.has(to));
  }
  return [...new Set(ties.map((tie) => tie.join(" imports ")))];
}

test("every top-level folder has a layer, and imports only from lower ones", () => {
  expect(globSync("src/*").map(topOf).sort()).toEqual(layers.flat().sort());
  const crossing = imports.filter(([file, target]) => topOf(file) !== topOf(target));
  expect(crossing.length).toBeGreaterThan(100);
  expect(crossing.filter(([file, target]) => layerOf(target) <= layerOf(file))).toEqual([]);
});

test("no folders import each other, at any depth, directly or in a circle", () => {
  expect(circlesIn(imports)).toEqual([]);
});

test.each([
  ["src/features/account/profile/routes.ts", "src/features/organization/audit/csv.ts"],
  ["src/features/account/credentials/proof.ts", "src/features/account/recovery/routes.ts"],
  ["src/delivery/outbox.ts", "src/delivery/providers/slack.ts"],
])("a circle would be noticed if %s imported %s", (...added) => {
  expect(circlesIn([...imports, added])).toContain(foldersTiedBy(added).join(" imports "));
});
