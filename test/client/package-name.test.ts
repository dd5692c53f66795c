// On npm, `gatehouse` is an unrelated package, and `gatehouse-client` is not ours either.
import { globSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

const RUNS_OR_INSTALLS =
  "npx|pnpx|bunx|(?:npm|pnpm|yarn|bun|deno) (?:i|install|add|x|exec|dlx|create|init|update)";
const NAME = String.raw`(?:npm:)?gatehouse(?:-client)?(?:@\S+)?(?![\w./-])`;
const BY_NAME = new RegExp(
  String.raw`\b(?:${RUNS_OR_INSTALLS})(?:[ \t]+[^\s\x60&|;]+)*?(?:\s+|=)["']?${NAME}|"gatehouse(?:-client)?": "(?:[\^~*\d]|latest)`,
  "g",
);

test.each([
  "npx gatehouse dev",
  "run `npx\ngatehouse dev`",
  "npx --yes gatehouse@latest",
  "npm exec --package=gatehouse -- x",
  "npm install -D hono gatehouse",
  "pnpm add gatehouse-client",
  '"gatehouse": "^0.1.0"',
])("%j would be noticed", (text) => expect(text).toMatch(new RegExp(BY_NAME)));

test("no instruction installs or runs a package by those names", () => {
  const files = globSync([
    "*.md",
    "package.json",
    "{docs,examples,src,bin,scripts}/**/*.{md,ts,tsx,mjs,json,toml,html}",
  ]);
  expect(files).toEqual(expect.arrayContaining(["README.md", "docs/walkthrough.md", "src/cli/deploy.ts"]));
  const found = files.flatMap(
    (file) =>
      readFileSync(file, "utf8")
        .match(BY_NAME)
        ?.map((text) => `${file}: ${text}`) ?? [],
  );
  expect(found).toEqual([]);
});

test("npm refuses to publish under that name", () => {
  expect(JSON.parse(readFileSync("package.json", "utf8"))).toMatchObject({
    name: "gatehouse",
    private: true,
  });
});
