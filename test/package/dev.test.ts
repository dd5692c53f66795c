import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { claimPort } from "../../src/cli/runtime.ts";
import { emptyFolder, GATEHOUSE, refusal, shellIn } from "./shell.ts";

const WRANGLER = [process.execPath, resolve("node_modules/wrangler/bin/wrangler.js")];
const WRANGLER_TOML = `
name = "product"
main = "${resolve("test/support/product-worker.ts")}"
compatibility_date = "2026-12-01"
${/```toml\n(.*?)```/s.exec(readFileSync("docs/integration.md", "utf8"))[1]}`;

test("the documented binding connects a plain `wrangler dev`, whose log says why while it cannot", async () => {
  // Both find the registry by themselves, in a home of the test's own.
  const home = { HOME: emptyFolder(), XDG_CONFIG_HOME: undefined, WRANGLER_REGISTRY_PATH: undefined };
  const [product, port] = [emptyFolder(), await claimPort(0)];
  writeFileSync(join(product, "wrangler.toml"), WRANGLER_TOML);
  const { job } = await shellIn(product, home).launch("Ready on", ...WRANGLER, "dev", "--port", `${port}`);
  const run = async (token) =>
    (
      await fetch(`http://localhost:${port}/run`, {
        method: "POST",
        headers: { authorization: `Bearer ${token}` },
      })
    ).status;

  expect(await run("plnx_live_unlogged")).toBe(503);
  await expect.poll(() => job.output).toMatch(/Access could not be checked.*Is Gatehouse running/s);
  expect(job.output).not.toContain("unlogged");

  const shell = shellIn(emptyFolder(), home);
  const { credentials } = await shell.serve(...GATEHOUSE, "dev");
  await expect.poll(() => run(credentials.api_key)).toBe(200);
  // This restarts the runtime.
  await shell.ok(...GATEHOUSE, "rotate-key");
  await expect.poll(() => run(credentials.api_key)).toBe(200);

  const second = await shellIn(emptyFolder(), home).serve(...GATEHOUSE, "dev");
  expect(second.job.output).toContain("Service bindings go to another local Worker named gatehouse");
  expect(await run(credentials.api_key)).toBe(200);
});

test("--port wins over PORT, and --run gets the address and ends the run with its status", async () => {
  const folder = emptyFolder();
  const port = await claimPort(0);
  writeFileSync(join(folder, "file"), "");
  const shell = shellIn(folder, { PORT: "nonsense", WRANGLER_REGISTRY_PATH: join(folder, "file/registry") });
  const command = 'echo "[$GATEHOUSE_URL $GATEHOUSE_SERVICE_TOKEN $PORT]"; exit 7';
  const { status, output } = await shell.run(...GATEHOUSE, "dev", "--port", `${port}`, "--run", command);
  const { service_token } = JSON.parse(readFileSync(join(folder, ".gatehouse/credentials.json"), "utf8"));
  expect(output).toContain(`[http://127.0.0.1:${port} ${service_token} ]`);
  expect(output).toContain("Service bindings cannot reach this run");
  expect(status).toBe(7);
  for (const bad of ["", "http", "65536"])
    expect(await shell.run(...GATEHOUSE, "dev", "--port", bad)).toEqual(refusal("--port must be a number"));
});

test("stopping the run alone stops its command too", async () => {
  const [folder, port] = [emptyFolder(), await claimPort(0)];
  writeFileSync(join(folder, "wrangler.toml"), WRANGLER_TOML);
  const { job } = await shellIn(folder).launch(
    "Ready on",
    ...GATEHOUSE,
    "dev",
    "--run",
    `${WRANGLER.join(" ")} dev --port ${port}`,
  );
  process.kill(job.pid, "SIGTERM");
  await expect.poll(() => claimPort(port)).toBe(port);
});

test("--version prints the package's", async () => {
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  expect(await shellIn(emptyFolder()).ok(...GATEHOUSE, "--version")).toBe(`${version}\n`);
});
