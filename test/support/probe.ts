// Runs inside workerd, around the real Workers. It moves their clock, records their calls to the
// real bindings, holds those calls to production's limits, and injects faults. /__probe controls it.
import { AsyncLocalStorage } from "node:async_hooks";
import api from "../../src/api.ts";
import consumer from "../../src/consumer.ts";
import { calls, record } from "./calls.ts";
import * as production from "./production-limits.ts";

export { Gatehouse } from "../../src/api.ts";

const state = {
  offset: 0,
  faults: [],
  calls,
  mail: [],
  held: [],
  statements: new Map(),
  pending: 0,
  measure: false,
  /** Where a stored URL is served in this test. */
  moved: {},
  databaseBytes: null,
};
const realNow = Date.now;
Date.now = () => realNow() + state.offset;

// A test can save any URL, but only loopback is ever called.
const realFetch = fetch;
globalThis.fetch = async (url, init) => {
  production.checkFetch(new URL(url));
  const target = state.moved[url] ?? url;
  if (new URL(target).hostname !== "127.0.0.1") throw new Error("Tests call loopback only");
  return realFetch(target, init);
};

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

const struck = new Set();

/**
 * A fault is `{on, mode, match?, skip?, times?, rate?, firstOnly?}`. It lets `skip` calls pass, then strikes
 * `times` calls. With `firstOnly` it spares a call that it has struck before.
 */
function faultFor(on, about) {
  for (const fault of state.faults) {
    if (!on.startsWith(fault.on) || (fault.match && !new RegExp(fault.match, "s").test(about))) continue;
    if (fault.firstOnly && struck.size === struck.add(about).size) continue;
    if (fault.skip-- > 0 || fault.times-- <= 0 || Math.random() >= (fault.rate ?? 1)) continue;
    fault.struck = true;
    return fault;
  }
}

/** How often the present invocation has called each binding. */
const invocation = new AsyncLocalStorage();

async function through(on, about, run) {
  const call = { on, about };
  record(call);
  const made = invocation.getStore() ?? {};
  const [binding] = on.split(".");
  made[binding] = (made[binding] ?? 0) + 1;
  production.checkInvocation(made);
  const { mode, ms, code, message = "Network connection lost." } = faultFor(on, about) ?? {};
  const failure = () => Object.assign(new Error(on === "d1" ? `D1_ERROR: ${message}` : message), { code });
  if (mode === "fail") throw failure();
  if (mode === "drop") return null;
  if (mode === "hold") return void state.held.push(run);
  if (mode === "double") await run(call);
  const result = await run(call);
  if (mode === "slow") await sleep(ms);
  call.isDone = true;
  if (mode === "lose") throw failure();
  return result;
}

function probedD1(db) {
  const statement = (sql, params = []) => {
    const real = () => {
      production.checkStatement(sql, params);
      state.statements.set(sql, params);
      return db.prepare(sql).bind(...params);
    };
    const run = (method) => () =>
      through("d1", sql, async (call) => {
        const result = await real()[method]();
        // raw() has no meta, so a measured read is run a second time.
        const again =
          state.measure && method === "raw" && sql.startsWith("select") ? await real().all() : result;
        return count(call, [again]) && result;
      });
    return {
      sql,
      real,
      bind: (...bound) => statement(sql, bound),
      all: run("all"),
      raw: run("raw"),
      run: run("run"),
    };
  };
  const batch = (list) =>
    through("d1", list.map(({ sql }) => sql).join(";\n"), async (call) =>
      count(call, await db.batch(list.map(({ real }) => real()))),
    );
  return { prepare: statement, batch };
}

function count(call, results) {
  call.rowsRead = results.reduce((sum, { meta }) => sum + (meta?.rows_read ?? 0), 0);
  call.rowsWritten = results.reduce((sum, { meta }) => sum + (meta?.rows_written ?? 0), 0);
  call.bytes = JSON.stringify(results).length;
  for (const { meta } of results) if (meta && state.databaseBytes) meta.size_after = state.databaseBytes;
  return results;
}

const kvWrittenAt = new Map();

function probedKv(kv) {
  return {
    get: (key, options) =>
      through("kv.get", key, () => production.checkKv(key, options) ?? kv.get(key, options)),
    put: (key, value, options) =>
      through("kv.put", key, () => {
        production.checkKv(key, options, value);
        if (Date.now() - (kvWrittenAt.get(key) ?? 0) < 1000)
          throw new Error("KV PUT failed: 429 Too Many Requests");
        kvWrittenAt.set(key, Date.now());
        return kv.put(key, value, options);
      }),
  };
}

let probed;

function probe(env) {
  probed ??= {
    ...env,
    DB: probedD1(env.DB),
    CACHE: probedKv(env.CACHE),
    ...Object.fromEntries(
      Object.keys(env)
        .filter((name) => /^(?:LIMITER$|RATE_LIMIT_)/.test(name))
        .map((name) => [
          name,
          { limit: (options) => through("limiter", options.key, () => env[name].limit(options)) },
        ]),
    ),
    DELIVERIES: {
      sendBatch: (messages) =>
        through(
          "queue",
          JSON.stringify(messages),
          () => production.checkQueue(messages) ?? env.DELIVERIES.sendBatch(messages),
        ),
      metrics: () => through("queue", "metrics", () => env.DELIVERIES.metrics()),
    },
    EMAIL: {
      send: (message) =>
        through("mail", `${message.subject} to ${message.to}`, async () => {
          production.checkMail(message);
          const receipt = await env.EMAIL.send(message);
          state.mail.push(message);
          return receipt;
        }),
    },
  };
  return probed;
}

function tracked(execution) {
  return {
    waitUntil(work) {
      state.pending++;
      execution.waitUntil(work.finally(() => state.pending--));
    },
  };
}

const controls = {
  set: (_, values) => void Object.assign(state, values),
  get: (_, name) => (name === "statements" ? [...state.statements] : state[name]),
  drain: (_, name) => state[name].splice(0),
  cron: (env, _, execution) => invocation.run({}, () => api.scheduled({}, probe(env), tracked(execution))),
  async sql(env, statements) {
    const results = await env.DB.batch(
      statements.map(([sql, ...params]) => env.DB.prepare(sql).bind(...params)),
    );
    return results.map((result) => result.results);
  },
  async settle() {
    while (state.pending > 0) await sleep(5);
  },
  async release() {
    for (const run of state.held.splice(0)) await run();
  },
  /** Lets the held calls land, the last one first. */
  async releaseReversed() {
    for (const run of state.held.splice(0).reverse()) {
      kvWrittenAt.clear();
      await run();
    }
  },
};

export default {
  async fetch(request, env, execution) {
    if (!request.url.endsWith("/__probe"))
      return invocation.run({}, () => api.fetch(request, probe(env), tracked(execution)));
    const { name, input } = await request.json();
    return Response.json((await controls[name](env, input, execution)) ?? null);
  },

  queue(batch, env, execution) {
    // The queue's own clock cannot be moved, so its retries are made immediate.
    const messages = batch.messages.map((message) => ({
      body: message.body,
      attempts: message.attempts,
      retry: () => message.retry(),
    }));
    return invocation.run({}, () =>
      consumer.queue({ queue: batch.queue, messages }, probe(env), tracked(execution)),
    );
  },
};
