import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { localSecrets, newSecrets } from "../../src/cli/state.ts";
import { environments, project } from "./deployment.ts";
import { emptyFolder } from "./shell.ts";

test("a state folder without the secret gains it once, and keeps the others", () => {
  const folder = emptyFolder();
  vi.stubEnv("STATE_DIR", folder);
  onTestFinished(() => vi.unstubAllEnvs());
  const { LIFECYCLE_SECRET: _, ...earlier } = newSecrets();
  writeFileSync(join(folder, "secrets.json"), JSON.stringify(earlier));
  const secrets = localSecrets();
  expect(secrets).toEqual({ ...earlier, LIFECYCLE_SECRET: expect.stringMatching(/^whsec_/) });
  expect(localSecrets()).toEqual(secrets);
});

test("a deployment that gains a lifecycle_url gains the secret, unless it could not call the address", async () => {
  const { account, configure, folder, ok, provision, run } = await project();
  provision();
  for (const lifecycle_url of ["https://localhost:8788/hook", "http://app.example.com/hook"]) {
    configure({}, { lifecycle_url });
    expect((await run("deploy")).output).toContain("cannot call this lifecycle_url");
  }
  expect(account.workers).toEqual({});

  const deployWith = (lifecycle_url) => {
    configure(
      { production: { ...environments.production, lifecycle_url } },
      { lifecycle_url: "http://127.0.0.1:8788/hook" },
    );
    return ok("deploy");
  };
  await deployWith(null);
  const before = { ...account.workers["gatehouse-consumer"].secrets };
  const output = await deployWith("https://app.example.com/hook");
  const { LIFECYCLE_SECRET } = JSON.parse(
    readFileSync(join(folder, ".gatehouse/production.secrets.json"), "utf8"),
  );
  expect(LIFECYCLE_SECRET).toMatch(/^whsec_/);
  expect(account.workers["gatehouse-consumer"].secrets).toEqual({ ...before, LIFECYCLE_SECRET });
  expect(output).toContain("with the new secrets LIFECYCLE_SECRET");
  expect(output).not.toContain(LIFECYCLE_SECRET);
});
