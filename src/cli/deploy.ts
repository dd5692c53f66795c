import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildConsole, bundleWorkers } from "./build.ts";
import { packageRoot, type WorkerName, wranglerConfig } from "./project.ts";
import { provision, queueNames, type ResourceIds } from "./resources.ts";
import { missingSecrets } from "./secrets.ts";
import { statePath } from "./state.ts";
import { type Target, targetFor } from "./target.ts";

/** The consumer goes first, so that whatever a newer API queues finds a consumer that understands it. */
const ORDER = ["consumer", "api"] as const;

export async function deploy(label: string, { dryRun }: { dryRun: boolean }): Promise<void> {
  const target = targetFor(label, { orExample: dryRun });
  const { wrangler, directory, name } = target;
  console.log(`Building for ${label}, at ${target.settings.public_url}`);
  await Promise.all([
    bundleWorkers(directory, target.project.catalog),
    buildConsole(join(directory, "console")),
  ]);
  if (dryRun) return rehearse(target);

  const ids = await provision(target);
  const configs = { api: writeConfig(target, "api", ids), consumer: writeConfig(target, "consumer", ids) };
  const secrets = await missingSecrets(target);

  await wrangler.run(["d1", "migrations", "apply", name, "--remote", "--config", configs.api]);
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

  console.log(`
Gatehouse is at ${target.settings.public_url}. Check it with ${target.settings.public_url}/readyz.
Secrets that this machine generated are in ${statePath(target.secretsFile)}.
Keep a copy somewhere safe: without the sealing keys, a backup's MFA and channel secrets cannot be read.

Next, onboard the domain of ${target.settings.mail_from} in Cloudflare Email Service, or no mail is sent.
Then create an organization:
  npx gatehouse create-org --env ${label} --name Acme --slug acme --plan ${Object.keys(target.project.catalog.plans).at(-1)} --email you@example.com`);
}

/** Has Wrangler check both Workers and their configurations. It needs no account. */
async function rehearse(target: Target): Promise<void> {
  const { name, settings } = target;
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
  const base = wranglerConfig(worker);
  const host = new URL(settings.public_url).hostname;
  const address = host.endsWith(".workers.dev")
    ? { workers_dev: true }
    : { workers_dev: false, routes: [{ pattern: host, custom_domain: true }] };
  // Rate limiters with one namespace id share their counters across an account.
  const namespace_id = String(createHash("sha256").update(target.name).digest().readUIntBE(0, 3) + 1);
  const config = {
    ...base,
    ...(worker === "api" && address),
    name: own(base.name),
    main: `${worker}.js`,
    no_bundle: true,
    find_additional_modules: false,
    preview_urls: false,
    assets: base.assets && { directory: "console" },
    vars: {
      ...base.vars,
      ...target.project.vars,
      ...settings.vars,
      PUBLIC_URL: settings.public_url,
      MAIL_FROM: settings.mail_from,
      DATA_REGION: settings.jurisdiction,
    },
    d1_databases: base.d1_databases.map(({ binding }) => ({
      binding,
      database_name: target.name,
      database_id: ids.database,
      migrations_dir: join(packageRoot, "drizzle"),
    })),
    kv_namespaces: base.kv_namespaces?.map(({ binding }) => ({ binding, id: ids.cache })),
    ratelimits: base.ratelimits?.map((limiter) => ({ ...limiter, namespace_id })),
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
