// npm run bench [-- --quick] [-- --json] [-- --only forms|long-tail|memory]. docs/performance.md describes the method.
import { cpus } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { migrate, startRuntime, workerOptions } from "../src/cli/runtime.ts";
import { measureDelivery } from "./delivery.ts";
import { sizeOf, startUpTime } from "./footprint.ts";
import { measureFullCaches } from "./full-caches.ts";
import { measureLongTail } from "./long-tail.ts";
import {
  bundle,
  HOME,
  httpRequest,
  median,
  plainWorker,
  printTable,
  secrets,
  seed,
  startLoad,
} from "./rig.ts";
import { measureSignInBurst } from "./sign-in-burst.ts";

const { quick, json, only } = parseArgs({
  options: { quick: { type: "boolean" }, json: { type: "boolean" }, only: { type: "string" } },
}).values;
const ROUNDS = quick || only ? 3 : 7;
const isWhole = !quick && !only;
// Longer than half the lease, so that every round of warm verify pays for renewal.
const SECONDS = 2.6;
const HOT = 1000;
const VERIFY = "/api/auth/verify?scope=pipelines:run";

const [api, consumer, probe] = await Promise.all(
  ["src/api.ts", "src/consumer.ts", "test/support/probe.ts"].map(bundle),
);
const floor = await plainWorker("floor");
const peer = await plainWorker("peer", {
  compatibilityFlags: ["nodejs_compat"],
  d1Databases: { DB: "gatehouse" },
  bindings: { SECRET: secrets.SERVICE_TOKEN },
});
const caller = await plainWorker("caller", {
  serviceBindings: {
    api: { name: "api", entrypoint: "Gatehouse" },
    floor: { name: "floor", entrypoint: "Empty" },
  },
});
// First, while nothing else is running.
const startUp = isWhole ? await startUpTime(floor, api) : 0;
const load = startLoad();
const runtimes = [];

/** Each Worker is asked on a socket of its own. Miniflare's router costs more than a bare route, and would flatter every ratio. */
async function start(size, others) {
  const gatehouse = [workerOptions("api", api, secrets)];
  if (isWhole) {
    // The second is the same source inside the tests' probe. It is never timed, and only counts calls.
    gatehouse.push(workerOptions("consumer", consumer, secrets), {
      ...workerOptions("api", probe, secrets),
      name: "counted",
    });
  }
  const workers = [...gatehouse, ...others].map((worker) => ({
    ...worker,
    unsafeDirectSockets: [{ host: "127.0.0.1" }],
  }));
  const runtime = await startRuntime(workers, { handleStructuredLogs() {} });
  runtimes.push(runtime);
  await migrate(runtime);
  const urls = Object.fromEntries(
    await Promise.all(workers.map(async ({ name }) => [name, await runtime.unsafeGetDirectURL(name)])),
  );
  const call = async (worker, path, init) => (await fetch(new URL(path, urls[worker]), init)).json();
  return {
    runtime,
    urls,
    call,
    portOf: (worker) => Number(urls[worker].port),
    ...(await seed(runtime, size)),
  };
}

/** The three ways of asking. Each makes the job for a Worker: Gatehouse or the floor. */
const forms = {
  GET: (on, host, tokens, { status = 200, ...request } = {}) => ({
    port: on.portOf(host),
    status,
    requests: tokens.map(({ secret }) => httpRequest({ host, path: VERIFY, token: secret, ...request })),
  }),
  POST: (on, host, tokens) => ({
    port: on.portOf(host),
    status: 200,
    says: '"valid":true',
    requests: tokens.map(({ secret }) => {
      const body = JSON.stringify({ token: secret, ip: HOME, scopes: ["pipelines:run"] });
      return httpRequest({
        host,
        method: "POST",
        path: "/api/auth/verify",
        token: secrets.SERVICE_TOKEN,
        body,
      });
    }),
  }),
  binding: (on, host, tokens) => ({ ...forms.GET(on, host, tokens), port: on.portOf("caller") }),
};

function gatehouse(on, tokens, request, form = "GET") {
  const probed = (name, input) =>
    on.call("counted", "/__probe", { method: "POST", body: JSON.stringify({ name, input }) });
  async function calls({ isWarm }) {
    const job = () => forms[form](on, "counted", tokens(), request);
    if (isWarm) await load.run(job());
    await sleep(300);
    await probed("drain", "calls");
    const began = performance.now();
    const { rate } = await load.run(isWarm ? { ...job(), seconds: 3 } : job());
    const count = rate * ((performance.now() - began) / 1000);
    await probed("settle");
    const made = await probed("drain", "calls");
    return ["d1", "kv", "limiter"].map(
      (binding) => made.filter(({ on }) => on.startsWith(binding)).length / count,
    );
  }
  return {
    form,
    leased: true,
    job: () => forms[form](on, "api", tokens(), request),
    calls: form === "binding" ? undefined : calls,
  };
}

async function betterAuth(on, name) {
  const keys = await on.call("peer", `/${name}/keys?count=${isWhole ? HOT : 100}`, { method: "POST" });
  const job = () =>
    forms.GET(
      on,
      "peer",
      keys.map((secret) => ({ secret })),
      { path: `/${name}` },
    );
  async function calls() {
    const before = await on.call("peer", "/statements");
    await load.run(job());
    return [((await on.call("peer", "/statements")) - before) / keys.length, 0, 0];
  }
  return { job, calls };
}

async function scenariosFor(small) {
  const hot = () => small.tokens.slice(0, HOT);
  const pairs = Object.keys(forms)
    .slice(0, quick ? 1 : undefined)
    .flatMap((form) => [
      [`Empty handler, ${form}`, { form, job: () => forms[form](small, "floor", hot()) }],
      [`Warm verify, ${form}`, gatehouse(small, hot, {}, form)],
    ]);
  const scenarios = {
    ...Object.fromEntries(pairs),
    "better-auth, default": await betterAuth(small, "default"),
  };
  if (!isWhole) return scenarios;

  const large = await start({ keys: 100_000, ranges: 10_000 }, []);
  const revoked = small.tokens.slice(HOT, HOT + 100);
  for (const params of revoked) await small.api.call("DELETE /api/user/api-keys/{id}", { params });
  return {
    ...scenarios,
    "better-auth, tuned on D1": await betterAuth(small, "tuned"),
    "better-auth, keys in memory only": await betterAuth(small, "memory"),
    "Warm verify, 100,000 keys and 10,000 ranges": gatehouse(large, () => large.tokens.slice(0, HOT)),
    "Cold verify, at that size": { ...gatehouse(large, () => large.tokens.splice(HOT, 1000)), once: true },
    "Refusal: malformed key": gatehouse(small, () => [{ secret: "plnx_live_nonsense" }], { status: 401 }),
    "Refusal: revoked key": gatehouse(small, () => revoked, { status: 401 }),
    "Refusal: unlisted address": gatehouse(small, () => hot().slice(0, 100), {
      ip: "192.0.2.200",
      status: 403,
    }),
    "Profile read": gatehouse(small, hot, { path: "/api/user/profile" }),
    "Preference write": gatehouse(small, () => hot().slice(0, 200), {
      method: "PUT",
      path: "/api/user-preferences/theme",
      body: '{"value":"dark"}',
    }),
  };
}

/** Prints the table, and returns each scenario's rate. */
async function measureRates(scenarios) {
  const rounds = Object.fromEntries(Object.keys(scenarios).map((name) => [name, []]));
  for (let round = 1; round <= ROUNDS; round++) {
    console.error(`Round ${round} of ${ROUNDS}`);
    for (const [name, { job, once, leased }] of Object.entries(scenarios)) {
      // Warms the JIT in the first round. In later ones, the lease has run out since the scenario's last turn.
      if (!once && (leased || round === 1)) await load.run(job());
      rounds[name].push(await load.run({ ...job(), seconds: once ? undefined : SECONDS }));
    }
  }

  const of = (name, figure) => median(rounds[name].map((result) => result[figure]));
  const rows = [];
  for (const [name, { calls, once, form = "GET" }] of Object.entries(scenarios)) {
    const rates = rounds[name].map(({ rate }) => Math.round(rate));
    const [d1, kv, limiter] = ((isWhole && (await calls?.({ isWarm: !once }))) || []).map((share) =>
      share && share < 0.01 ? share.toFixed(4) : share.toFixed(2),
    );
    const ratio = median(
      rounds[name].map(({ rate }, round) => rate / rounds[`Empty handler, ${form}`][round].rate),
    );
    rows.push({
      Scenario: name,
      "Requests/s": median(rates),
      Range: `${Math.min(...rates)}–${Math.max(...rates)}`,
      "Of the empty handler": ratio.toFixed(2),
      "p50 ms": of(name, "p50").toFixed(1),
      "p99 ms": of(name, "p99").toFixed(1),
      ...(isWhole && { D1: d1, KV: kv, Limiter: limiter }),
    });
  }
  console.log(`${cpus().length} × ${cpus()[0].model}, ${ROUNDS} rounds of ${SECONDS} s, 16 connections`);
  printTable(rows);
  return (name) => Math.round(of(name, "rate"));
}

async function reportTheRest(small) {
  const burst = await measureSignInBurst(small.urls.api, small.tokens[0]);
  console.log(
    `One sign-in takes ${burst.signIn.toFixed(0)} ms. During four, the slowest warm verify takes ${burst.verify.toFixed(0)} ms`,
  );
  const { median: middle, slowest, rate } = await measureDelivery(await small.runtime.ready);
  console.log(
    `Publish to arrival when idle: median ${middle.toFixed(0)} ms, slowest of 50 ${slowest.toFixed(0)} ms. Under load: ${rate.toFixed(0)} deliveries/s`,
  );
  console.log(
    `API bundle: ${sizeOf(api)}, start-up ${startUp.toFixed(0)} ms. Consumer bundle: ${sizeOf(consumer)}`,
  );
}

try {
  let rateOf;
  if (!only || only === "forms") {
    const small = await start({ keys: 2 * HOT, ranges: 10 }, [floor, peer, caller]);
    rateOf = await measureRates(await scenariosFor(small));
    if (isWhole) await reportTheRest(small);
  }
  if ((isWhole || only === "long-tail") && !(await measureLongTail(probe))) process.exitCode = 1;
  if (isWhole || only === "memory") {
    const { grown, allFit } = await measureFullCaches(api, load);
    console.log(
      `Heap growth with every cache full: ${grown.toFixed(1)} MB. The 100 lists ${allFit ? "all fit" : "do not fit"}.`,
    );
    if (!(grown < 32 && allFit)) process.exitCode = 1;
  }
  if (json && rateOf) {
    const headline = {
      floor: "Empty handler, GET",
      verify: "Warm verify, GET",
      peer: "better-auth, default",
    };
    console.log(
      JSON.stringify(Object.fromEntries(Object.entries(headline).map(([key, name]) => [key, rateOf(name)]))),
    );
  }
} finally {
  load.stop();
  await Promise.all(runtimes.map((runtime) => runtime.dispose()));
}
