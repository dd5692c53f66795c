import { UserError, wranglerConfig } from "./project.ts";
import type { Target } from "./target.ts";
import { listIn } from "./wrangler.ts";

export interface ResourceIds {
  database: string;
  cache: string;
}

export function queueNames(target: Target): string[] {
  return (wranglerConfig("consumer").queues.consumers ?? []).map(({ queue }) => target.own(queue));
}

/** Finds each resource by its name, and creates those that are not there. */
export async function provision(target: Target): Promise<ResourceIds> {
  const { wrangler, name } = target;
  const { jurisdiction } = target.settings;
  const placed = ["--jurisdiction", jurisdiction, "--no-update-config"];

  const database = await ensure(
    `D1 database ${name}`,
    ["d1", "create", name, ...placed],
    target,
    async () => {
      const all = listIn<{ uuid: string; name: string; jurisdiction?: string | null }>(
        await wrangler.run(["d1", "list", "--json"]),
      );
      return all.find((candidate) => candidate.name === name);
    },
  );
  if (database.jurisdiction !== undefined && database.jurisdiction !== jurisdiction) {
    const actual = database.jurisdiction ?? "no jurisdiction";
    throw new UserError(
      `The database ${name} has ${actual}, not ${jurisdiction}, and cannot move. Correct "jurisdiction", or set another "name".`,
    );
  }

  const title = `${name}-cache`;
  const cache = await ensure(
    `KV namespace ${title}`,
    ["kv", "namespace", "create", title, ...placed],
    target,
    async () => {
      const all = listIn<{ id: string; title: string }>(await wrangler.run(["kv", "namespace", "list"]));
      return all.find((candidate) => candidate.title === title);
    },
  );

  for (const queue of queueNames(target)) {
    await ensure(`Queue ${queue}`, ["queues", "create", queue], target, () =>
      wrangler.find(["queues", "info", queue], /Queue ".*" does not exist/),
    );
  }
  return { database: database.uuid, cache: cache.id };
}

async function ensure<Found>(
  what: string,
  create: string[],
  { wrangler }: Target,
  find: () => Promise<Found | undefined>,
): Promise<Found> {
  const existing = await find();
  if (existing === undefined) await wrangler.run(create);
  const resource = existing ?? (await find());
  if (resource === undefined)
    throw new UserError(`${what} was created but is not listed yet. Run the command again.`);
  console.log(`${what}: ${existing === undefined ? "created" : "found"}`);
  return resource;
}
