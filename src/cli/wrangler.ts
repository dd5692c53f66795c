import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { stripVTControlCharacters } from "node:util";
import { type Environment, UserError } from "./project.ts";

export interface Wrangler {
  /** Returns what Wrangler printed. It asks no questions, because its input is not a terminal. */
  run(args: string[], input?: string): Promise<string>;
  /** Undefined where Wrangler fails with a message that matches `absent`. Any other failure is thrown. */
  find(args: string[], absent: RegExp): Promise<string | undefined>;
}

/** Runs the package's own Wrangler in `directory`, away from any configuration of the host project. */
export function wranglerIn(directory: string, { account_id }: Pick<Environment, "account_id">): Wrangler {
  const bin = join(
    dirname(createRequire(import.meta.url).resolve("wrangler/package.json")),
    "bin/wrangler.js",
  );
  const env = {
    ...process.env,
    ...(account_id && { CLOUDFLARE_ACCOUNT_ID: account_id }),
    // Each environment has whole configuration files of its own, and the output is parsed.
    CLOUDFLARE_ENV: undefined,
    WRANGLER_LOG: "log",
    WRANGLER_HIDE_BANNER: "true",
    NO_COLOR: "1",
  };

  async function run(args: string[], input = ""): Promise<string> {
    const child = spawn(process.execPath, [bin, ...args], { cwd: directory, env });
    child.stdin.end(input);
    const [output, errors, [status]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, "close"),
    ]);
    if (status !== 0)
      throw new UserError(
        `wrangler ${args.join(" ")} failed:\n${stripVTControlCharacters(errors || output).trim()}`,
      );
    return output;
  }

  const find = (args: string[], absent: RegExp) =>
    run(args).catch((error) => (absent.test(error.message) ? undefined : Promise.reject(error)));
  return { run, find };
}

/** The JSON list in Wrangler's output, which may have notices around it. */
export function listIn<Item>(output: string): Item[] {
  const json = /^\[\]$|^\[$.*^\]$/ms.exec(output)?.[0];
  if (!json) throw new UserError(`Wrangler printed no list:\n${output}`);
  return JSON.parse(json);
}
