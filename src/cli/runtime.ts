// Runs the Workers in workerd, with local D1, KV and Queues, as the Wrangler files describe them.

import { readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { dirname, join } from "node:path";
import {
  convertV4MiniflareOptions,
  Miniflare,
  type MiniflareOptions,
  type V4SharedOptions,
  type V4WorkerOptions,
} from "miniflare";
import type { Catalog } from "../catalog.ts";
import { modulesOf } from "./modules.ts";
import {
  migrationNames,
  migrationsDirectory,
  UserError,
  type WorkerName,
  wranglerConfig,
} from "./project.ts";

/** Locally a client can set `CF-Connecting-IP` itself, so nothing listens beyond loopback. */
export const HOST: string = "127.0.0.1";

export function workerOptions(
  worker: WorkerName,
  script: string,
  vars: Record<string, string>,
  { assets, catalog }: { assets?: string; catalog?: Catalog } = {},
): V4WorkerOptions {
  const config = wranglerConfig(worker, catalog);
  const consumers = (config.queues.consumers ?? []).map((consumer) => [
    consumer.queue,
    {
      maxBatchSize: consumer.max_batch_size,
      maxBatchTimeout: consumer.max_batch_timeout,
      maxRetries: consumer.max_retries,
      deadLetterQueue: consumer.dead_letter_queue,
    },
  ]);
  return {
    name: worker,
    modules: modulesOf(script).map((path) => ({ type: "ESModule", path })),
    modulesRoot: dirname(script),
    compatibilityDate: config.compatibility_date,
    compatibilityFlags: config.compatibility_flags,
    bindings: { ...config.vars, ALLOW_LOOPBACK_TARGETS: "true", ...vars },
    d1Databases: Object.fromEntries(config.d1_databases.map((db) => [db.binding, db.database_name])),
    kvNamespaces: config.kv_namespaces?.map((namespace) => namespace.binding),
    ratelimits: Object.fromEntries((config.ratelimits ?? []).map(({ name, ...limiter }) => [name, limiter])),
    queueProducers: Object.fromEntries(config.queues.producers.map(({ binding, queue }) => [binding, queue])),
    queueConsumers: Object.fromEntries(consumers),
    email: { send_email: config.send_email },
    assets:
      config.assets && assets ? { directory: assets, routerConfig: { has_user_worker: true } } : undefined,
  };
}

export function runtimeOptions(workers: V4WorkerOptions[], options: V4SharedOptions): MiniflareOptions {
  return convertV4MiniflareOptions({
    host: HOST,
    cf: false,
    logRequests: false,
    telemetry: { enabled: false },
    ...options,
    workers,
  });
}

/** Resolves once the runtime listens. */
export async function startRuntime(
  workers: V4WorkerOptions[],
  options: V4SharedOptions = {},
): Promise<Miniflare> {
  const runtime = new Miniflare(runtimeOptions(workers, options));
  await runtime.ready;
  return runtime;
}

/** Applies what drizzle/ has and the database has not, and records it in the table that Wrangler uses. */
export async function migrate(runtime: Miniflare, directory: string = migrationsDirectory): Promise<void> {
  const db = await runtime.getD1Database("DB");
  await db.exec(
    "create table if not exists d1_migrations (id integer primary key autoincrement, name text unique, applied_at timestamp default current_timestamp not null)",
  );
  const applied = (await db.prepare("select name from d1_migrations").raw()).flat();
  for (const name of migrationNames(directory)) {
    if (applied.includes(name)) continue;
    const statements = readFileSync(join(directory, name), "utf8").split("--> statement-breakpoint");
    await db.batch([
      ...statements.filter((statement) => statement.trim()).map((statement) => db.prepare(statement)),
      db.prepare("insert into d1_migrations (name) values (?)").bind(name),
    ]);
  }
}

/** The port itself if it is free. For 0, any that is. */
export function claimPort(port: number): Promise<number> {
  return new Promise((resolve, reject) => {
    const server = createServer();
    server.on("error", () => reject(new UserError(`Port ${port} is not free. Name another with --port.`)));
    server.listen(port, HOST, () => {
      const { port: free } = server.address() as AddressInfo;
      server.close(() => resolve(free));
    });
  });
}
