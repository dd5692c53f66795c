import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { createClient } from "../../src/client/index.ts";

/** The command as a checkout runs it. */
export const GATEHOUSE = [process.execPath, resolve("src/cli/main.ts")];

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
    WRANGLER_SEND_METRICS: "false",
    WRANGLER_SEND_ERROR_REPORTS: "false",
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

  return {
    run,
    async ok(...command) {
      const { status, output } = await run(...command);
      if (status !== 0) throw new Error(`${command.join(" ")} failed:\n${output}`);
      return output;
    },
    /** Starts a local run, and waits for its greeting. */
    async serve(...command) {
      const job = start(command);
      let stopped;
      job.closed.then(() => {
        stopped ??= true;
      });
      const stop = () => (stopped ??= process.kill(-job.pid, "SIGTERM") && job.closed);
      onTestFinished(stop);
      await vi.waitUntil(() => stopped || job.output.includes("credentials.json"), {
        timeout: 180_000,
        interval: 100,
      });
      const file = join(env.STATE_DIR ?? join(cwd, ".gatehouse"), "credentials.json");
      if (stopped || !existsSync(file)) throw new Error(job.output);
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
