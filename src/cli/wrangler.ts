import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { stripVTControlCharacters } from "node:util";
import type { Environment } from "./environments.ts";
import { UserError } from "./project.ts";

export interface Wrangler {
  /** Returns what Wrangler printed. It asks no questions, because its input is not a terminal. */
  run(args: string[], input?: string): Promise<string>;
  /** Undefined where Wrangler fails with a message that matches `absent`. Any other failure is thrown. */
  find(args: string[], absent: RegExp): Promise<string | undefined>;
  /** For a command that prints a secret, which Wrangler would otherwise copy into its log file. */
  runUnlogged(args: string[]): Promise<string>;
}

export const NO_SUBDOMAIN: string =
  "This Cloudflare account has no workers.dev subdomain, and needs one even for a Worker on its own hostname. Open Workers & Pages in Cloudflare's dashboard once, which creates it, and run this again.";

/** Each would swap what is deployed: Cloudflare's CI sets its own for the one Worker that it expects. */
const OVERRIDING = /^(?:WRANGLER_CI_.*|WORKERS_CI.*|CLOUDFLARE_ENV)$/i;

/** Runs the package's own Wrangler in `directory`, away from any configuration of the host project. */
export function wranglerIn(directory: string, { account_id }: Pick<Environment, "account_id">): Wrangler {
  // The `wrangler` command only checks Node's version, and starts this file in a second Node.
  const entry = createRequire(import.meta.url).resolve("wrangler");
  const env = {
    // What one call has compiled serves the next. Node's usual place for it is open to other users.
    NODE_COMPILE_CACHE: join(directory, "compiled"),
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OVERRIDING.test(name))),
    ...(account_id && { CLOUDFLARE_ACCOUNT_ID: account_id }),
    // The output is parsed.
    WRANGLER_LOG: "log",
    WRANGLER_HIDE_BANNER: "true",
    NO_COLOR: "1",
  };

  async function run(args: string[], input = "", variables = {}): Promise<string> {
    const child = spawn(process.execPath, ["--no-warnings", entry, ...args], {
      cwd: directory,
      env: { ...env, ...variables },
    });
    child.stdin.end(input);
    const [output, errors, [status]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, "close"),
    ]);
    if (status === 0) return output;
    const report = stripVTControlCharacters(errors || output).trim();
    const mend = report.includes("[code: 10063]") ? `\n\n${NO_SUBDOMAIN}` : "";
    throw new UserError(`wrangler ${args.join(" ")} failed:\n${report}${mend}`);
  }

  const find = (args: string[], absent: RegExp) =>
    run(args).catch((error) => (absent.test(error.message) ? undefined : Promise.reject(error)));
  return { run, find, runUnlogged: (args) => run(args, "", { WRANGLER_WRITE_LOGS: "false" }) };
}

/** The JSON list in Wrangler's output, which may have notices around it. */
export function listIn<Item>(output: string): Item[] {
  const json = /^\[\]$|^\[$.*^\]$/ms.exec(output)?.[0];
  if (!json) throw new UserError(`Wrangler printed no list:\n${output}`);
  return JSON.parse(json);
}

/** Likewise for an object. The output may hold a secret, so it is never quoted. */
export function objectIn<Content>(output: string): Content {
  const json = /^\{$.*^\}$/ms.exec(output)?.[0];
  if (!json) throw new UserError("Wrangler printed no JSON object.");
  return JSON.parse(json);
}
