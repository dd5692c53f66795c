// better-auth's API-key plugin behind one Hono route, in three configurations.
import { AsyncLocalStorage } from "node:async_hooks";
import { apiKey } from "@better-auth/api-key";
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { Hono } from "hono";

const memory = new Map();
const tuned = { rateLimit: { enabled: false }, deferUpdates: true };

const configurations = {
  default: {},
  tuned,
  // Not usable in production, where keys would live and die with one isolate. It is the plugin's ceiling.
  memory: {
    ...tuned,
    storage: "secondary-storage",
    customStorage: {
      get: (key) => memory.get(key),
      set: (key, value) => memory.set(key, value),
      delete: (key) => memory.delete(key),
    },
  },
};

const execution = new AsyncLocalStorage();
const instances = {};
let statements = 0;

function authFor({ env, req }) {
  const counted = new Proxy(env.DB, {
    get(db, name) {
      if (name === "prepare") statements++;
      return typeof db[name] === "function" ? db[name].bind(db) : db[name];
    },
  });
  instances[req.param("name")] ??= betterAuth({
    database: counted,
    secret: env.SECRET,
    baseURL: "http://127.0.0.1",
    telemetry: { enabled: false },
    advanced: { backgroundTasks: { handler: (work) => execution.getStore()?.waitUntil(work) } },
    plugins: [apiKey(configurations[req.param("name")])],
  });
  return instances[req.param("name")];
}

export default new Hono()
  .get("/statements", (c) => c.json(statements))
  .post("/:name/keys", async (c) => {
    const auth = authFor(c);
    await (await getMigrations(auth.options)).runMigrations();
    const { internalAdapter } = await auth.$context;
    const user = await internalAdapter.createUser({
      name: "Bench",
      email: `${c.req.param("name")}@example.com`,
    });
    // The default allows a key ten requests a day. Raising that keeps the default's code path.
    const body = { userId: user.id, permissions: { pipelines: ["run"] }, rateLimitMax: 1e9 };
    const keys = [];
    while (keys.length < Number(c.req.query("count"))) keys.push((await auth.api.createApiKey({ body })).key);
    return c.json(keys);
  })
  .get("/:name", async (c) => {
    const body = { key: c.req.header("authorization").slice(7), permissions: { pipelines: ["run"] } };
    const auth = instances[c.req.param("name")];
    const { valid, key } = await execution.run(c.executionCtx, () => auth.api.verifyApiKey({ body }));
    return c.json({ data: { id: key?.id } }, valid ? 200 : 401);
  });
