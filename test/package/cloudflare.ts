// A stand-in for Cloudflare's REST API, as far as the installed Wrangler uses it for these commands.
// It shows that Wrangler takes our arguments and configurations, not that Cloudflare would.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { DatabaseSync } from "node:sqlite";
import { buffer } from "node:stream/consumers";

const failure = (status, code, message) => Object.assign(new Error(message), { status, code });

export async function startCloudflare() {
  const account = {
    databases: [],
    namespaces: [],
    queues: [],
    workers: {},
    domains: {},
    schedules: {},
    restored: [],
    failOn: undefined,
  };
  const files = new Map();
  const add = (list, item) => list.push(item) && item;
  const worker = (name) =>
    account.workers[name] ??
    Promise.reject(failure(404, 10007, "This Worker does not exist on your account."));
  const queue = (id) => account.queues.find(({ queue_id }) => queue_id === id);

  async function upload({ id, form }) {
    const { bindings, keep_bindings, compatibility_flags } = JSON.parse((await form()).get("metadata"));
    const kept = keep_bindings?.includes("secret_text") ? account.workers[id]?.secrets : {};
    const { true: sent = [], false: plain } = Object.groupBy(bindings, ({ type }) => type === "secret_text");
    account.workers[id] = {
      compatibility_flags,
      bindings: Object.fromEntries(plain.map((binding) => [binding.name, binding])),
      secrets: { ...kept, ...Object.fromEntries(sent.map(({ name, text }) => [name, text])) },
    };
    return { id: randomUUID(), deployment_id: "0".repeat(32), resources: { script: {} }, metadata: {} };
  }

  const routes = {
    "GET /d1/database": () => account.databases,
    "POST /d1/database": ({ json }) =>
      add(account.databases, { ...json, uuid: randomUUID(), version: "production" }),
    "GET /d1/database/:id": ({ id }) => account.databases.find(({ uuid, name }) => [uuid, name].includes(id)),
    "POST /d1/database/:id/query"({ id, json: { sql } }) {
      const db = files.get(id) ?? files.set(id, new DatabaseSync(":memory:")).get(id);
      const results = /^\s*select/i.test(sql) ? db.prepare(sql).all() : (db.exec(sql) ?? []);
      return [{ success: true, results, meta: { duration: 1 } }];
    },
    "POST /d1/database/:id/export": ({ json }) => ({
      success: true,
      status: "complete",
      messages: [],
      result: { signed_url: `${url}/dump?of=${json.dump_options.no_data ? "schema" : "rows"}` },
    }),
    "GET /d1/database/:id/time_travel/bookmark": ({ query }) => ({ bookmark: query.get("timestamp") }),
    "POST /d1/database/:id/time_travel/restore": ({ query }) => ({
      bookmark: add(account.restored, query.get("bookmark")),
      previous_bookmark: "undo",
    }),
    "GET /storage/kv/namespaces": ({ query }) => (Number(query.get("page")) > 1 ? [] : account.namespaces),
    "POST /storage/kv/namespaces": ({ json }) =>
      add(account.namespaces, { ...json, id: randomUUID().replaceAll("-", "") }),
    "GET /queues": ({ query }) =>
      account.queues.filter(({ queue_name }) => query.getAll("name").includes(queue_name)),
    "POST /queues": ({ json }) =>
      add(account.queues, { ...json, queue_id: randomUUID(), producers: [], consumers: [] }),
    "PUT /queues/:id": () => ({}),
    "POST /queues/:id/consumers": ({ id, json }) =>
      add(queue(id).consumers, { ...json, script: json.script_name, consumer_id: "1" }),
    "PUT /queues/:id/consumers/1": ({ id, json }) => Object.assign(queue(id).consumers[0], json),
    "GET /workers/subdomain": () => ({ subdomain: "acme" }),
    "GET /workers/services/:id": async ({ id }) =>
      (await worker(id)) && { default_environment: { script: { tag: id, last_deployed_from: "wrangler" } } },
    "GET /workers/scripts/:id/secrets": async ({ id }) =>
      Object.keys((await worker(id)).secrets).map((name) => ({ name, type: "secret_text" })),
    "PUT /workers/scripts/:id/secrets": async ({ id, json }) =>
      Object.assign((await worker(id)).secrets, { [json.name]: json.text }) && {},
    "POST /workers/scripts/:id/assets-upload-session": () => ({ jwt: "e30.e30.x", buckets: [] }),
    "PUT /workers/scripts/:id": upload,
    "POST /workers/scripts/:id/versions": upload,
    "POST /workers/scripts/:id/deployments": () => ({ id: randomUUID() }),
    "PATCH /workers/scripts/:id/script-settings": () => ({}),
    "GET /workers/scripts/:id/deployments": async ({ id }) => (await worker(id)) && { deployments: [] },
    "GET /workers/workers/:id": async ({ id }) =>
      (await worker(id)) && { subdomain: { enabled: false, previews_enabled: false } },
    "GET /workers/scripts/:id/subdomain": () => ({ enabled: false, previews_enabled: false }),
    "POST /workers/scripts/:id/subdomain": ({ json }) => json,
    "PUT /workers/scripts/:id/schedules": ({ id, json }) => Object.assign(account.schedules, { [id]: json }),
    "POST /workers/scripts/:id/domains/changeset": () => ({
      added: [],
      removed: [],
      updated: [],
      conflicting: [],
    }),
    "PUT /workers/scripts/:id/domains/records": ({ id, json }) =>
      Object.assign(account.domains, { [id]: json.origins[0].hostname }),
  };

  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    const { pathname, searchParams: query } = new URL(request.url, url);
    if (pathname === "/dump") return response.end(`-- ${query.get("of")}\n`);
    const call = `${request.method} ${pathname.replace(/^\/accounts\/\w+/, "")}`;
    let answer;
    try {
      const [handle, match] =
        Object.entries(routes)
          .map(([route, run]) => [run, new RegExp(`^${route.replace(":id", "([^/]+)")}$`).exec(call)])
          .find(([, found]) => found) ?? [];
      if (call === account.failOn) throw failure(403, 10000, "Authentication error");
      if (!handle) throw failure(404, 7003, `The stand-in does not know ${call}`);
      const json = /^[[{]/.test(body) ? JSON.parse(body) : undefined;
      const form = () => new Response(body, { headers: request.headers }).formData();
      answer = {
        status: 200,
        success: true,
        errors: [],
        result: await handle({ id: match[1], query, json, form }),
      };
    } catch ({ status = 400, code, message }) {
      answer = { status, success: false, errors: [{ code, message }], result: null };
    }
    response
      .writeHead(answer.status, { "content-type": "application/json" })
      .end(JSON.stringify({ messages: [], ...answer }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;

  return {
    account,
    tables: (id) =>
      files
        .get(id)
        .prepare("select name from sqlite_master")
        .all()
        .map(({ name }) => name),
    variables: {
      CLOUDFLARE_API_BASE_URL: url,
      CLOUDFLARE_API_TOKEN: "stand-in",
      CLOUDFLARE_ACCOUNT_ID: "0".repeat(32),
    },
    close: () => server.close(),
  };
}
