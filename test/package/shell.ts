import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { expect, inject, onTestFinished, vi } from "vitest";
import { createClient } from "../../src/client/index.ts";

/** The command as a checkout runs it. */
export const GATEHOUSE = [process.execPath, resolve("src/cli/main.ts")];

/** The compiler, as a strict adopter runs it. Each further thread would work out the contract's types again. */
export const TSC = [
  process.execPath,
  resolve("node_modules/typescript/bin/tsc"),
  "--singleThreaded",
  "--strict",
  "--module",
  "nodenext",
];

export const refusal = (text) => ({ status: 1, output: expect.stringContaining(text) });

export function emptyFolder() {
  const folder = mkdtempSync(join(tmpdir(), "gatehouse-user-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A user's shell in a folder: without this project's Node on the PATH, npm's variables or Cloudflare credentials. */
export function shellIn(cwd, variables = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(?:npm_|CLOUDFLARE_|CF_|NODE$|NODE_ENV|STATE_DIR|VITEST|TEST$)/.test(name),
  );
  const PATH = process.env.PATH.split(":")
    .filter((entry) => !entry.includes("node_modules"))
    .join(":");
  const env = {
    ...Object.fromEntries(inherited),
    PATH,
    PORT: "0",
    // One for all the commands, which start Wrangler, Miniflare and npm again and again.
    NODE_COMPILE_CACHE: join(dirname(inject("probed")), "compiled"),
    // Otherwise a local run would join the machine's own dev registry, and Wrangler would call Cloudflare.
    WRANGLER_REGISTRY_PATH: join(cwd, ".wrangler/registry"),
    CLOUDFLARE_CF_FETCH_ENABLED: "false",
    WRANGLER_HIDE_BANNER: "true",
    WRANGLER_SEND_METRICS: "false",
    WRANGLER_SEND_ERROR_REPORTS: "false",
    npm_config_audit: "false",
    npm_config_update_notifier: "false",
    ...variables,
  };

  function start([command, ...args]) {
    const child = spawn(command, args, { cwd, env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
    const job = { output: "", pid: child.pid, closed: once(child, "close") };
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk) => {
        job.output += chunk;
      });
    }
    return job;
  }

  async function run(...command) {
    const job = start(command);
    const [status] = await job.closed;
    return { status, output: job.output };
  }

  /** Starts a server, and waits until it has printed `ready`. */
  async function launch(ready, ...command) {
    const job = start(command);
    let stopped;
    job.closed.then(() => {
      stopped ??= true;
    });
    const stop = (signal = "SIGTERM") => (stopped ??= process.kill(-job.pid, signal) && job.closed);
    onTestFinished(() => stop());
    await vi.waitUntil(() => stopped || job.output.includes(ready), { timeout: 180_000, interval: 100 });
    if (stopped) throw new Error(job.output);
    return { job, stop };
  }

  return {
    run,
    launch,
    async ok(...command) {
      const { status, output } = await run(...command);
      if (status !== 0) throw new Error(`${command.join(" ")} failed:\n${output}`);
      return output;
    },
    /** Starts a local run, and waits for its greeting. */
    async serve(...command) {
      const { job, stop } = await launch("credentials.json", ...command);
      const file = join(env.STATE_DIR ?? join(cwd, ".gatehouse"), "credentials.json");
      const credentials = JSON.parse(readFileSync(file, "utf8"));
      return {
        job,
        stop,
        credentials,
        api: createClient({ url: credentials.url, token: credentials.api_key }),
      };
    },
  };
}
