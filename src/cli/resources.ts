import type { Cloudflare } from "./cloudflare.ts";
import { UserError, wranglerConfig } from "./project.ts";
import type { Target } from "./target.ts";

export interface ResourceIds {
  database: string;
  cache: string;
}

interface Database {
  uuid: string;
  name: string;
  jurisdiction?: string | null;
}

interface Namespace {
  id: string;
  title: string;
}

export function queueNames(target: Target): string[] {
  return (wranglerConfig("consumer").queues.consumers ?? []).map(({ queue }) => target.own(queue));
}

/** Finds each resource by its name, and creates those that are not there. */
export async function provision(cloudflare: Cloudflare, target: Target): Promise<ResourceIds> {
  const { name } = target;
  const { jurisdiction } = target.settings;
  const placed = ["--jurisdiction", jurisdiction, "--no-update-config"];

  const database = await ensure(
    `D1 database ${name}`,
    ["d1", "create", name, ...placed],
    target,
    async () => {
      const all = await list<Database>(cloudflare, "d1/database", { per_page: "10" });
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
      const all = await list<Namespace>(cloudflare, "storage/kv/namespaces", {
        per_page: "100",
        order: "title",
        direction: "asc",
      });
      return all.find((candidate) => candidate.title === title);
    },
  );

  for (const queue of queueNames(target)) {
    await ensure(`Queue ${queue}`, ["queues", "create", queue], target, async () => {
      const named = await cloudflare.call<{ queue_name: string }[]>(
        `GET /accounts/{account}/queues?page=1&name=${queue}`,
      );
      return named.find((candidate) => candidate.queue_name === queue);
    });
  }
  return { database: database.uuid, cache: cache.id };
}

/** Every page of one of the account's lists. */
async function list<Item>(
  cloudflare: Cloudflare,
  path: string,
  query: Record<string, string> & { per_page: string },
): Promise<Item[]> {
  const all: Item[] = [];
  for (let page = 1; ; page++) {
    const items = await cloudflare.call<Item[]>(
      `GET /accounts/{account}/${path}?${new URLSearchParams(query)}&page=${page}`,
    );
    all.push(...items);
    if (items.length < Number(query.per_page)) return all;
  }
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
