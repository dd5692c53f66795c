// A stand-in for Cloudflare's REST API, as far as the command and the installed Wrangler use it. It refuses
// what Cloudflare is documented or reported to refuse. That it takes something does not show that Cloudflare would.

import { createHash, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { posix } from "node:path";
import { buffer } from "node:stream/consumers";
import { schemaStatements } from "../support/build.ts";
import { remoteD1 } from "./remote-d1.ts";

const ACCOUNT = "0".repeat(32);
const ZONE = { id: "zone", name: "example.com" };
const API_TOKEN = "stand-in";
/** As `wrangler login` gives it: it may not read DNS records. */
export const LOGIN_TOKEN = "stand-in-login";

const migrated = schemaStatements
  .map(([sql, name]) => (name ? sql.replace("?", `'${name}'`) : sql))
  .join(";\n");

function refuse(status, code, message) {
  throw Object.assign(new Error(message), { status, code });
}

function pageOf(list, query) {
  const [page, size] = [Number(query.get("page") ?? 1), Number(query.get("per_page") ?? 20)];
  return list.slice((page - 1) * size, page * size);
}

export async function startCloudflare() {
  const account = {
    subdomain: "acme",
    databases: [],
    namespaces: [],
    queues: [],
    workers: {},
    /** By hostname, the Worker whose custom domain it is. */
    domains: {},
    dns: [],
    schedules: {},
    restored: [],
  };
  /** `before` maps a call, such as "GET /queues", to what happens just ahead of it. `login` is the login's present token. */
  const behaviour = {
    failOn: undefined,
    before: {},
    cutsTriggers: true,
    accounts: [ACCOUNT],
    login: LOGIN_TOKEN,
  };
  const calls = [];
  const unknownCalls = [];
  const databases = new Map();
  const files = new Map();

  const add = (list, item) => list.push(item) && item;
  const worker = (name) =>
    account.workers[name] ?? refuse(404, 10007, "This Worker does not exist on your account.");
  const queue = (id) => account.queues.find(({ queue_id }) => queue_id === id);
  const d1 = (id) => databases.get(id) ?? refuse(404, 7404, "The database could not be found");
  const domain = (hostname) => ({ id: hostname, hostname, service: account.domains[hostname] });
  const addressRecords = (hostname) =>
    account.dns.filter(({ name, type }) => name === hostname && ["A", "AAAA", "CNAME"].includes(type));

  function create(list, key, resource) {
    if (list.some((other) => other[key] === resource[key])) refuse(400, 10014, "That name is taken");
    if (![undefined, "eu", "us", "fedramp"].includes(resource.jurisdiction))
      refuse(400, 7400, "Invalid jurisdiction");
    return add(list, resource);
  }

  function checkBindings(bindings) {
    const isValid = {
      d1: ({ database_id }) => databases.has(database_id),
      kv_namespace: ({ namespace_id }) => account.namespaces.some(({ id }) => id === namespace_id),
      queue: ({ queue_name }) => account.queues.some((other) => other.queue_name === queue_name),
      ratelimit: ({ simple }) => [10, 60].includes(simple.period),
    };
    for (const binding of bindings) {
      if (isValid[binding.type]?.(binding) === false) refuse(400, 10021, `Invalid binding ${binding.name}`);
      if (bindings.some((other) => other !== binding && other.name === binding.name))
        refuse(400, 10053, `Binding name '${binding.name}' already in use`);
    }
  }

  function checkConsumer(consumer) {
    const { batch_size, max_retries, max_concurrency } = consumer.settings;
    if (batch_size > 100 || max_retries > 100 || max_concurrency > 250)
      refuse(400, 100127, "Invalid consumer settings");
    return consumer;
  }

  /** Logs hold query strings unless they are told not to. */
  const logging = (observability) => ({ redact_query_string: false, ...observability });

  /** Cloudflare would find a module that is loaded on demand to be missing only at its first use. */
  async function checkModules(form) {
    for (const [name, file] of form) {
      if (typeof file === "string") continue;
      for (const [, path] of (await file.text()).matchAll(/(?:from|import\(?)"(\.[\w./-]+\.js)"/g)) {
        const wanted = posix.join(posix.dirname(name), path);
        if (form.get(wanted)?.type !== "application/javascript+module")
          refuse(400, 10021, `No such module "${wanted}"`);
      }
    }
  }

  async function upload({ id, form }) {
    if (!account.subdomain) refuse(403, 10063, "You need a workers.dev subdomain in order to proceed.");
    const { bindings, keep_bindings, compatibility_flags, observability } = JSON.parse(
      (await form()).get("metadata"),
    );
    checkBindings(bindings);
    await checkModules(await form());
    const resolved = (binding) =>
      binding.type === "inherit"
        ? (worker(id).bindings[binding.name] ?? refuse(400, 10057, `No binding ${binding.name} to inherit`))
        : binding;
    const kept = keep_bindings?.includes("secret_text") ? account.workers[id]?.secrets : {};
    const { true: sent = [], false: plain } = Object.groupBy(bindings, ({ type }) => type === "secret_text");
    account.workers[id] = {
      compatibility_flags,
      observability: logging(observability),
      bindings: Object.fromEntries(plain.map((binding) => [binding.name, resolved(binding)])),
      secrets: { ...kept, ...Object.fromEntries(sent.map(({ name, text }) => [name, text])) },
    };
    return { id: randomUUID(), deployment_id: "0".repeat(32), resources: { script: {} }, metadata: {} };
  }

  /** Only a Worker that exists can be asked what a hostname would change. */
  function changeset({ id, json: [{ hostname }] }) {
    worker(id);
    if (!`.${hostname}`.endsWith(`.${ZONE.name}`)) refuse(400, 100114, `No zone holds ${hostname}`);
    const owner = account.domains[hostname];
    return {
      added: owner ? [] : [{ hostname }],
      removed: [],
      updated: owner ? [{ id: hostname, hostname, modified: owner !== id }] : [],
      conflicting: addressRecords(hostname).length > 0 ? [{ hostname }] : [],
    };
  }

  /** Does as the two overrides say, and Wrangler sets both when its output is piped. */
  function attach({ id, json }) {
    const { updated, conflicting } = changeset({ id, json: json.origins });
    const [{ hostname }] = json.origins;
    if (updated[0]?.modified && !json.override_existing_origin)
      refuse(409, 100116, `Hostname '${hostname}' already in use by other custom domain.`);
    const records = addressRecords(hostname);
    // A record that another Cloudflare product manages is never replaced.
    if (conflicting[0] && (!json.override_existing_dns_record || records.some(({ managed }) => managed)))
      refuse(409, 100117, `Hostname '${hostname}' already has externally managed DNS records.`);
    account.dns = account.dns.filter((record) => !records.includes(record));
    const kept = Object.entries(account.domains).filter(([, owner]) => !json.override_scope || owner !== id);
    account.domains = { ...Object.fromEntries(kept), [hostname]: id };
    return [domain(hostname)];
  }

  function importFile({ id, json: { action, etag } }) {
    if (action === "init") return { upload_url: `${url}/files/${etag}`, filename: etag };
    const { length } = d1(id).import(String(files.get(`/files/${etag}`)));
    const result = { num_queries: length, final_bookmark: "1", meta: { duration: 1, size_after: 1 } };
    return { success: true, status: "complete", messages: [], result };
  }

  const routes = {
    "GET /user": () => ({ email: "operator@example.com" }),
    "GET /user/tokens/verify": () => ({ status: "active" }),
    "GET /accounts": () => behaviour.accounts.map((id) => ({ id, name: `Account ${id[0]}` })),
    "GET /memberships": () => behaviour.accounts.map((id) => ({ account: { id } })),
    "GET /zones": ({ query }) => (query.get("name") === ZONE.name ? [ZONE] : []),
    "GET /zones/zone/dns_records": ({ query, token }) =>
      token === behaviour.login
        ? refuse(403, 10000, "Authentication error")
        : account.dns.filter(({ name }) => name === query.get("name")),
    "GET /d1/database": ({ query }) => pageOf(account.databases, query),
    "POST /d1/database"({ json }) {
      const database = create(account.databases, "name", {
        ...json,
        uuid: randomUUID(),
        version: "production",
      });
      databases.set(database.uuid, remoteD1());
      return database;
    },
    "GET /d1/database/:id": ({ id }) => account.databases.find(({ uuid, name }) => [uuid, name].includes(id)),
    "POST /d1/database/:id/query": ({ id, json }) => d1(id).query(json.sql, behaviour),
    "POST /d1/database/:id/import": importFile,
    "POST /d1/database/:id/export"({ id, json }) {
      files.set("/files/export", d1(id).export(json.dump_options));
      return {
        success: true,
        status: "complete",
        messages: [],
        result: { signed_url: `${url}/files/export` },
      };
    },
    "GET /d1/database/:id/time_travel/bookmark": ({ query }) => ({ bookmark: query.get("timestamp") }),
    "POST /d1/database/:id/time_travel/restore": ({ query }) => ({
      bookmark: add(account.restored, query.get("bookmark")),
      previous_bookmark: "undo",
    }),
    "GET /storage/kv/namespaces": ({ query }) => pageOf(account.namespaces, query),
    "POST /storage/kv/namespaces": ({ json }) =>
      create(account.namespaces, "title", { ...json, id: randomUUID().replaceAll("-", "") }),
    "GET /queues": ({ query }) =>
      account.queues.filter(({ queue_name }) => query.getAll("name").includes(queue_name)),
    "POST /queues": ({ json }) =>
      create(account.queues, "queue_name", { ...json, queue_id: randomUUID(), producers: [], consumers: [] }),
    "PUT /queues/:id": () => ({}),
    "POST /queues/:id/consumers": ({ id, json }) =>
      queue(id).consumers.length > 0
        ? refuse(400, 11004, "The queue already has a consumer")
        : add(queue(id).consumers, { ...checkConsumer(json), script: json.script_name, consumer_id: "1" }),
    "PUT /queues/:id/consumers/1": ({ id, json }) =>
      Object.assign(queue(id).consumers[0], checkConsumer(json)),
    "GET /workers/subdomain": () => ({
      subdomain: account.subdomain ?? refuse(404, 10007, "This account has no workers.dev subdomain."),
    }),
    "GET /workers/services/:id": ({ id }) =>
      worker(id) && { default_environment: { script: { tag: id, last_deployed_from: "wrangler" } } },
    "GET /workers/scripts/:id/settings": ({ id }) => ({ bindings: Object.values(worker(id).bindings) }),
    "GET /workers/scripts/:id/secrets": ({ id }) =>
      Object.keys(worker(id).secrets).map((name) => ({ name, type: "secret_text" })),
    "PUT /workers/scripts/:id/secrets": ({ id, json }) =>
      Object.assign(worker(id).secrets, { [json.name]: json.text }) && {},
    "POST /workers/scripts/:id/assets-upload-session": () => ({ jwt: "e30.e30.x", buckets: [] }),
    "PUT /workers/scripts/:id": upload,
    "POST /workers/scripts/:id/versions": upload,
    "POST /workers/scripts/:id/deployments": () => ({ id: randomUUID() }),
    "PATCH /workers/scripts/:id/script-settings": ({ id, json }) =>
      Object.assign(worker(id), { observability: logging(json.observability) }) && {},
    "GET /workers/scripts/:id/deployments": ({ id }) => worker(id) && { deployments: [] },
    "GET /workers/workers/:id": ({ id }) =>
      worker(id) && { subdomain: { enabled: false, previews_enabled: false } },
    "GET /workers/scripts/:id/subdomain": () => ({ enabled: false, previews_enabled: false }),
    "POST /workers/scripts/:id/subdomain": ({ json }) => json,
    "PUT /workers/scripts/:id/schedules": ({ id, json }) => Object.assign(account.schedules, { [id]: json }),
    "GET /workers/domains": ({ query }) =>
      Object.keys(account.domains)
        .filter((hostname) => hostname === (query.get("hostname") ?? hostname))
        .map(domain),
    "GET /workers/domains/records/:id": ({ id }) => domain(id),
    "POST /workers/scripts/:id/domains/changeset": changeset,
    "PUT /workers/scripts/:id/domains/records": attach,
  };

  function answer(request, body) {
    const { pathname, searchParams: query } = new URL(request.url, url);
    const call = add(calls, `${request.method} ${pathname.replace(`/accounts/${ACCOUNT}`, "")}`);
    const token = request.headers.authorization?.replace("Bearer ", "");
    const [handle, match] =
      Object.entries(routes)
        .map(([route, run]) => [run, new RegExp(`^${route.replace(":id", "([^/]+)")}$`).exec(call)])
        .find(([, found]) => found) ?? [];
    if (!handle) refuse(404, 7003, `The stand-in does not know ${add(unknownCalls, call)}`);
    if (call === behaviour.failOn || ![API_TOKEN, behaviour.login].includes(token))
      refuse(403, 10000, "Authentication error");
    behaviour.before[call]?.();
    const json = /^[[{]/.test(body) ? JSON.parse(body) : undefined;
    const form = () => new Response(body, { headers: request.headers }).formData();
    return handle({ id: match[1], query, json, form, token });
  }

  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    if (request.url.startsWith("/files/")) {
      if (request.method === "GET") return response.end(files.get(request.url));
      files.set(request.url, body);
      return response.setHeader("etag", createHash("md5").update(body).digest("hex")).end();
    }
    const { status, ...envelope } = await Promise.try(answer, request, body).then(
      (result) => ({ status: 200, success: true, errors: [], result }),
      ({ status = 400, code, message }) => ({
        status,
        success: false,
        errors: [{ code, message }],
        result: null,
      }),
    );
    response
      .writeHead(status, { "content-type": "application/json" })
      .end(JSON.stringify({ messages: [], ...envelope }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;

  return {
    account,
    behaviour,
    calls,
    database: (name) => d1(account.databases.find((database) => database.name === name).uuid),
    /** Leaves production's resources and migrations as a deploy would, which spares a test six calls of Wrangler. */
    provision() {
      const { uuid } = routes["POST /d1/database"]({ json: { name: "gatehouse", jurisdiction: "eu" } });
      d1(uuid).import(migrated);
      routes["POST /storage/kv/namespaces"]({ json: { title: "gatehouse-cache", jurisdiction: "eu" } });
      for (const queue_name of ["gatehouse-deliveries", "gatehouse-deliveries-dlq"])
        routes["POST /queues"]({ json: { queue_name } });
    },
    variables: {
      CLOUDFLARE_API_BASE_URL: url,
      CLOUDFLARE_API_TOKEN: API_TOKEN,
      CLOUDFLARE_ACCOUNT_ID: ACCOUNT,
    },
    /** Wrangler passes over some failures, so a call that nothing here answers fails the test. */
    close() {
      server.close();
      if (unknownCalls.length > 0) throw new Error(`The stand-in does not know ${unknownCalls.join(", ")}`);
    },
  };
}
