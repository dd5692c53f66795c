import { join } from "node:path";
import { parseArgs } from "node:util";
import { GatehouseError } from "../client/index.ts";
import { packageRoot, readJson, UserError } from "./project.ts";

interface Given {
  env: string | undefined;
  arguments: string[];
  option(name: string): string | undefined;
  /** An option that stands outside brackets in the usage. */
  required(name: string): string;
  flag(name: string): boolean;
}

interface Command {
  /** Also the grammar: `<x>` is an argument, `--x X` an option with a value, `--x` a flag, `[…]` optional. */
  usage: string;
  summary: string;
  run(given: Given): Promise<void>;
}

// Each module is loaded on demand, since the runtime and the bundler take a second to load.
const operator = () => import("./operator.ts");

const commands: Record<string, Command> = {
  dev: {
    usage: "[--port PORT] [--run COMMAND]",
    summary: "Run both Workers locally, and your product's COMMAND beside them. Honours PORT and STATE_DIR.",
    run: async ({ option }) =>
      (await import("./dev.ts")).dev({ port: option("port"), command: option("run") }),
  },
  deploy: {
    usage: "[--env ENV] [--dry-run] [--take-hostname]",
    summary: "Create what is missing on Cloudflare, migrate and deploy. By default, to production.",
    run: async ({ env, flag }) =>
      (await import("./deploy.ts")).deploy(env ?? "production", {
        dryRun: flag("dry-run"),
        takeHostname: flag("take-hostname"),
      }),
  },
  "create-org": {
    usage: "--name NAME --slug SLUG --plan PLAN --email EMAIL [--admin-name NAME] [--env ENV]",
    summary: "Create an organization, and invite its first admin.",
    async run({ env, option, required }) {
      const admin = { email: required("email"), display_name: option("admin-name") ?? "Admin" };
      await (await operator()).createOrganization(env, {
        name: required("name"),
        slug: required("slug"),
        plan: required("plan"),
        admin,
      });
    },
  },
  "set-plan": {
    usage: "<organization> <plan> [--billing-period PERIOD] [--renewal-date DATE] [--env ENV]",
    summary: "Move an organization, named by slug or id, to another plan.",
    async run({ env, option, arguments: [organization = "", plan] }) {
      const billing_period = option("billing-period") as "annual" | "monthly" | undefined;
      await (await operator()).setPlan(env, organization, {
        plan,
        billing_period,
        renewal_date: option("renewal-date"),
      });
    },
  },
  "break-glass": {
    usage: "<organization> --reason TEXT [--allowlist] [--sso] [--reset-mfa EMAIL] [--env ENV]",
    summary: "Turn off the allowlist, required single sign-on, or one member's MFA.",
    async run({ env, option, required, flag, arguments: [organization = ""] }) {
      const disable = [
        ...(flag("allowlist") ? ["allowlist" as const] : []),
        ...(flag("sso") ? ["require_sso" as const] : []),
      ];
      if (disable.length === 0 && !option("reset-mfa"))
        throw new UserError("Name what to lift: --allowlist, --sso or --reset-mfa.");
      await (await operator()).breakGlass(env, organization, {
        disable,
        reset_mfa_of: option("reset-mfa"),
        reason: required("reason"),
      });
    },
  },
  import: {
    usage: "<file> [--env ENV] [--dry-run]",
    summary: "Bring in organizations, members and API keys from CSV or JSON Lines.",
    run: async ({ env, flag, arguments: [file = ""] }) =>
      (await import("./import-file.ts")).importFile(env, file, { dryRun: flag("dry-run") }),
  },
  "rotate-key": {
    usage: "[--env ENV]",
    summary: "Add a sealing key, and reseal every stored secret with it.",
    run: async ({ env }) => (await operator()).rotateKey(env),
  },
  "rotate-signing-key": {
    usage: "[--revoke] [--env ENV]",
    summary: "Sign ID tokens with the next key. After a leak, --revoke drops every key so far.",
    run: async ({ env, flag }) => (await operator()).rotateSigningKey(env, { revoke: flag("revoke") }),
  },
  backup: {
    usage: "<file> [--env ENV] [--yes]",
    summary: "Write the database to a file of SQL.",
    async run({ env, flag, arguments: [file = ""] }) {
      if (env && !flag("yes"))
        throw new UserError(
          `D1 answers no queries during an export, so ${env} is down for that time. Add --yes to go ahead.`,
        );
      await (await import("./backup.ts")).backup(env, file);
    },
  },
  restore: {
    usage: "<file-or-time> [--env ENV] [--yes]",
    summary: "Replace the local database with a backup file, or take a deployment back to a time.",
    async run({ env, flag, arguments: [source = ""] }) {
      const { restoreFile, restoreTo } = await import("./backup.ts");
      if (env === undefined) return restoreFile(source);
      if (!flag("yes"))
        throw new UserError(`This undoes every change in ${env} since ${source}. Add --yes to go ahead.`);
      await restoreTo(env, source);
    },
  },
};

function help(): string {
  const entries = Object.entries(commands).map(
    ([name, { usage, summary }]) => `  gatehouse ${name} ${usage}\n      ${summary}`,
  );
  return `Usage:\n${entries.join("\n")}\n  gatehouse --version\n\nENV is staging or production. Without it, commands other than deploy act on the local run.`;
}

function version(): string {
  return (readJson(join(packageRoot, "package.json")) as { version: string }).version;
}

function parse(name: string, { usage }: Command, args: string[]): Given {
  const misuse = (what: string) => new UserError(`${what}\nUsage: gatehouse ${name} ${usage}`);
  const options = [...usage.matchAll(/--([a-z-]+)( [A-Z]+)?/g)].map(([, option, value]) => [
    option,
    { type: value ? "string" : "boolean" },
  ]);
  let parsed: { values: Record<string, unknown>; positionals: string[] };
  try {
    parsed = parseArgs({ args, options: Object.fromEntries(options), allowPositionals: true });
  } catch (error) {
    throw misuse((error as Error).message.split(". ")[0] ?? "");
  }
  if (parsed.positionals.length !== usage.split("<").length - 1) throw misuse("Wrong number of arguments.");
  const option = (key: string) => parsed.values[key] as string | undefined;
  for (const [, key = ""] of usage.replace(/\[.*?\]/g, "").matchAll(/--([a-z-]+)/g)) {
    if (option(key) === undefined) throw misuse(`--${key} is missing.`);
  }
  return {
    env: option("env"),
    arguments: parsed.positionals,
    option,
    required: (key) => option(key) ?? "",
    flag: (key) => parsed.values[key] === true,
  };
}

const [name = "help", ...args] = process.argv.slice(2);
const command = Object.hasOwn(commands, name) ? commands[name] : undefined;
try {
  if (name === "help" || [name, ...args].some((word) => word === "--help" || word === "-h"))
    console.log(help());
  else if (["--version", "-v", "version"].includes(name)) console.log(version());
  else if (!command) throw new UserError(`There is no command ${name}.\n${help()}`);
  else await command.run(parse(name, command, args));
} catch (error) {
  const isFileError = error instanceof Error && "syscall" in error;
  if (!(error instanceof UserError || error instanceof GatehouseError || isFileError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
