// A Cloudflare environment: its settings, the names of its resources, and the Wrangler that reaches it.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { targetFault } from "../http/targets.ts";
import { type Environment, nameOf } from "./environments.ts";
import {
  CONFIG_FILE,
  loadProject,
  type Project,
  UserError,
  type WorkerName,
  wranglerConfig,
} from "./project.ts";
import { type Wrangler, wranglerIn } from "./wrangler.ts";

export interface Target {
  /** `staging` or `production`. */
  label: string;
  /** Of the API Worker and the database. The other resources' names start with it. */
  name: string;
  settings: Environment;
  /** With this environment's own `apps` and `lifecycle_url`. */
  project: Project;
  wrangler: Wrangler;
  /** For generated files. Gone when the command ends. */
  directory: string;
  /** A name from the Wrangler files, as this environment has it. */
  own(name: string): string;
  workerName(worker: WorkerName): string;
  /** Where this machine keeps the secrets that it generated. */
  secretsFile: string;
}

const EXAMPLE = { public_url: "https://accounts.example.com", mail_from: "accounts@example.com" };

export function targetFor(label: string, { orExample = false } = {}): Target {
  if (label !== "staging" && label !== "production")
    throw new UserError("--env takes staging or production.");
  const project = loadProject();
  const example: Environment = { ...EXAMPLE, jurisdiction: "us", vars: {} };
  const settings = project.environments[label] ?? (orExample ? example : undefined);
  if (!settings) {
    const sample = JSON.stringify({ environments: { [label]: EXAMPLE } }, null, 2);
    throw new UserError(
      `${CONFIG_FILE} has no ${label} environment. Add one, with your own address and sender:\n${sample}`,
    );
  }
  const directory = mkdtempSync(join(tmpdir(), "gatehouse-"));
  process.on("exit", () => rmSync(directory, { recursive: true, force: true }));
  // Wrangler looks for a configuration upwards from where it runs, and stops at this one.
  writeFileSync(join(directory, "wrangler.json"), "{}");

  const { apps = project.catalog.apps, lifecycle_url = project.catalog.lifecycle_url } = settings;
  const name = nameOf(label, settings);
  const own = (original: string) => original.replace(/^gatehouse/, name);
  return {
    label,
    name,
    settings,
    project: { ...project, catalog: { ...project.catalog, apps, lifecycle_url } },
    directory,
    own,
    workerName: (worker) => own(wranglerConfig(worker).name),
    wrangler: wranglerIn(directory, settings),
    secretsFile: `${label}.secrets.json`,
  };
}

/** A `lifecycle_url` for local runs would lose every event once deployed. */
export function checkLifecycleUrl({ label, project }: Target): void {
  const url = project.catalog.lifecycle_url;
  const fault = url && targetFault(url, { allowLoopbackTargets: false });
  if (fault)
    throw new UserError(
      `${CONFIG_FILE}: a deployment cannot call this lifecycle_url. ${fault}\nSet environments.${label}.lifecycle_url to your product's public address, or to null.`,
    );
}
