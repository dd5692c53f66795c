import { createHash } from "node:crypto";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deploymentMailDailyLimit, variables } from "../runtime/variables.ts";
import { buildConsole, bundleWorkers } from "./build.ts";
import { connect } from "./cloudflare.ts";
import { deployedVariables, hostnameOf, isOnWorkersDev } from "./environments.ts";
import { attachHostname, checkHostname } from "./hostname.ts";
import { migrateRemote } from "./migrations.ts";
import { CONFIG_FILE, migrationsDirectory, type WorkerName, wranglerConfig } from "./project.ts";
import { provision, queueNames, type ResourceIds } from "./resources.ts";
import { missingSecrets } from "./secrets.ts";
import { statePath } from "./state.ts";
import { checkLifecycleUrl, type Target, targetFor } from "./target.ts";
import { shellVariables } from "./variables.ts";

/** The consumer goes first, so that whatever a newer API queues finds a consumer that understands it. */
const ORDER = ["consumer", "api"] as const;

interface Options {
  dryRun: boolean;
  /** Whether to take the hostname from another Worker or a DNS record. */
  takeHostname: boolean;
}

export async function deploy(label: string, { dryRun, takeHostname }: Options): Promise<void> {
  const target = targetFor(label, { orExample: dryRun });
  const { wrangler, directory } = target;
  if (!target.project.environments[label])
    console.log(`${CONFIG_FILE} has no ${label} environment, so this uses an example.`);
  else checkLifecycleUrl(target);
  for (const name of Object.keys(shellVariables()))
    console.log(`Ignoring ${name} from the shell. A deployment's variables come from ${CONFIG_FILE}.`);
  if (dryRun) return rehearse(target);

  const cloudflare = await connect(target);
  await checkHostname(cloudflare, target, { takeHostname });
  await build(target);
  const ids = await provision(cloudflare, target);
  const configs = { api: writeConfig(target, "api", ids), consumer: writeConfig(target, "consumer", ids) };
  const secrets = await missingSecrets(cloudflare, target);

  await migrateRemote(target, configs.api);
  console.log("Migrations: applied");

  for (const worker of ORDER) {
    const added = Object.keys(secrets[worker]);
    const file = join(directory, "secrets.json");
    writeFileSync(file, JSON.stringify(secrets[worker]), { mode: 0o600 });
    await wrangler.run([
      "deploy",
      "--config",
      configs[worker],
      ...(added.length > 0 ? ["--secrets-file", file] : []),
    ]);
    console.log(
      `Worker ${target.workerName(worker)}: deployed${added.length > 0 ? `, with the new secrets ${added.join(", ")}` : ""}`,
    );
  }
  await attachHostname(cloudflare, target, { takeHostname });
  console.log(closingText(target));
}

async function build({ label, settings, project, directory }: Target): Promise<void> {
  console.log(`Building for ${label}, at ${settings.public_url}`);
  await Promise.all([
    bundleWorkers(directory, project.catalog),
    buildConsole(join(directory, "console"), project),
  ]);
}

function closingText({ label, settings, project, secretsFile }: Target): string {
  const mailLimit = deploymentMailDailyLimit(variables.parse(deployedVariables(project.vars, settings)));
  const installed = "node_modules/.bin/gatehouse";
  const command = existsSync(installed) ? installed : "npm run gatehouse --";
  return `
Gatehouse is at ${settings.public_url}. Check it with ${settings.public_url}/readyz.
Secrets that this machine generated are in ${statePath(secretsFile)}.
Keep a copy somewhere safe: without the sealing keys, a backup's MFA and channel secrets cannot be read.

Before customers use it, in Cloudflare's dashboard:
  - Onboard the domain of ${settings.mail_from} in Email Service, or no mail is sent.
  - Turn off email preview for that domain. It keeps whole mails, reset links included, for about a week.
  - Check the account's daily mail quota against MAIL_DEPLOYMENT_DAILY_LIMIT, now ${mailLimit.toLocaleString("en")}. Alerts,
    security alerts and invitations may each use that much, and resets need what is left.
  - Turn off Browser Integrity Check for a hostname in your zone. It refuses some API clients with error 1010.
  - Keep the account's workers.dev subdomain. Deploys need one, even to a hostname of your own.
  - If you promise data residency, note that KV caches key records and allowlists outside ${settings.jurisdiction}.

Then create an organization:
  ${command} create-org --env ${label} --name Acme --slug acme --plan ${Object.keys(project.catalog.plans).at(-1)} --email you@example.com`;
}

/** Has Wrangler check both Workers and their configurations. It needs no account. */
async function rehearse(target: Target): Promise<void> {
  const { name, settings } = target;
  await build(target);
  console.log(`Would check that nothing else uses ${hostnameOf(settings)}, and serve Gatehouse there`);
  console.log(
    `Would find or create the D1 database ${name} and the KV namespace ${name}-cache, in ${settings.jurisdiction}`,
  );
  console.log(`Would find or create the queues ${queueNames(target).join(" and ")}`);
  console.log("Would generate the secrets that are missing, and apply the migrations");
  const ids = { database: "00000000-0000-0000-0000-000000000000", cache: "0".repeat(32) };
  for (const worker of ORDER) {
    const report = await target.wrangler.run([
      "deploy",
      "--dry-run",
      "--config",
      writeConfig(target, worker, ids),
    ]);
    console.log(
      `\nWould deploy the Worker ${target.workerName(worker)}\n${report.replace(/^--dry-run.*$/m, "").trim()}`,
    );
  }
  console.log("\nNothing was changed. Run this without --dry-run to deploy.");
}

/** The Wrangler file of a Worker, with this environment's names, ids and variables. */
function writeConfig(target: Target, worker: WorkerName, ids: ResourceIds): string {
  const { own, settings, directory } = target;
  const base = wranglerConfig(worker, target.project.catalog);
  // Rate limiters with one namespace id share their counters across an account.
  const namespaceOf = (binding: string) =>
    String(createHash("sha256").update(`${target.name} ${binding}`).digest().readUIntBE(0, 3) + 1);
  const config = {
    ...base,
    workers_dev: worker === "api" && isOnWorkersDev(settings),
    name: own(base.name),
    main: `${worker}/index.js`,
    no_bundle: true,
    find_additional_modules: true,
    rules: [{ type: "ESModule", globs: ["index-parts/*.js"] }],
    preview_urls: false,
    assets: base.assets && { directory: "console" },
    vars: { ...base.vars, ...deployedVariables(target.project.vars, settings) },
    d1_databases: base.d1_databases.map(({ binding }) => ({
      binding,
      database_name: target.name,
      database_id: ids.database,
      migrations_dir: migrationsDirectory,
    })),
    kv_namespaces: base.kv_namespaces?.map(({ binding }) => ({ binding, id: ids.cache })),
    ratelimits: base.ratelimits?.map((limiter) => ({ ...limiter, namespace_id: namespaceOf(limiter.name) })),
    queues: {
      producers: base.queues.producers.map((producer) => ({ ...producer, queue: own(producer.queue) })),
      consumers: base.queues.consumers?.map((consumer) => ({
        ...consumer,
        queue: own(consumer.queue),
        dead_letter_queue: consumer.dead_letter_queue && own(consumer.dead_letter_queue),
      })),
    },
  };
  const path = join(directory, `${worker}.wrangler.json`);
  writeFileSync(path, JSON.stringify(config));
  return path;
}
