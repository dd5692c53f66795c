// npm run bench [-- --quick] [-- --json]. docs/performance.md describes the method.
import { cpus } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { migrate, startRuntime, workerOptions } from "../src/cli/runtime.ts";
import { newToken } from "../src/crypto/tokens.ts";
import { measureDelivery } from "./delivery.ts";
import { heapOf, inspect, sizeOf, startUpTime } from "./footprint.ts";
import { bundle, httpRequest, median, plainWorker, printTable, secrets, seed, startLoad } from "./rig.ts";

const { quick, json } = parseArgs({
  options: { quick: { type: "boolean" }, json: { type: "boolean" } },
}).values;
const ROUNDS = quick ? 3 : 7;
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
// First, while nothing else is running.
const startUp = quick ? 0 : await startUpTime(floor, api);
const load = startLoad();
const runtimes = [];

/** Each Worker is reached through Miniflare's port by its name as the host, and also has a socket of its own. */
async function start(size, others, options) {
  const gatehouse = [workerOptions("api", api, secrets)];
  if (!quick) {
    // The second is the same source inside the tests' probe. It is never timed, and only counts calls.
    gatehouse.push(workerOptions("consumer", consumer, secrets), {
      ...workerOptions("api", probe, secrets),
      name: "counted",
    });
  }
  const workers = [...gatehouse, ...others].map((worker) => ({
    ...worker,
    routes: [`${worker.name}/*`],
    unsafeDirectSockets: [{ host: "127.0.0.1" }],
  }));
  const runtime = await startRuntime(workers, { handleStructuredLogs() {}, ...options });
  runtimes.push(runtime);
  await migrate(runtime);
  const call = async (worker, path, init) =>
    (await fetch(new URL(path, await runtime.unsafeGetDirectURL(worker)), init)).json();
  return { runtime, call, port: Number((await runtime.ready).port), ...(await seed(runtime, size)) };
}

function gatehouse(on, tokens, request = {}, status = 200) {
  const requests = (host) =>
    tokens().map(({ secret }) => httpRequest({ host, path: VERIFY, token: secret, ...request }));
  const probed = (name, input) =>
    on.call("counted", "/__probe", { method: "POST", body: JSON.stringify({ name, input }) });
  return {
    leased: true,
    job: () => ({ port: on.port, status, requests: requests("api") }),
    async calls({ isWarm }) {
      const job = () => ({ port: on.port, status, requests: requests("counted") });
      if (isWarm) await load.run(job());
      await sleep(300);
      await probed("drain", "calls");
      const began = performance.now();
      const { rate } = await load.run(isWarm ? { ...job(), seconds: 3 } : job());
      const count = rate * ((performance.now() - began) / 1000);
      await probed("settle");
      const calls = await probed("drain", "calls");
      return ["d1", "kv", "limiter"].map(
        (binding) => calls.filter(({ on }) => on.startsWith(binding)).length / count,
      );
    },
  };
}

async function betterAuth(on, name) {
  const keys = await on.call("peer", `/${name}/keys?count=${quick ? 100 : HOT}`, { method: "POST" });
  const job = () => ({
    port: on.port,
    status: 200,
    requests: keys.map((token) => httpRequest({ host: "peer", path: `/${name}`, token })),
  });
  async function calls() {
    const before = await on.call("peer", "/statements");
    await load.run(job());
    return [((await on.call("peer", "/statements")) - before) / keys.length, 0, 0];
  }
  return { job, calls };
}

async function direct(on, worker, scenario) {
  const port = Number((await on.runtime.unsafeGetDirectURL(worker)).port);
  return { leased: scenario.leased, job: () => ({ ...scenario.job(), port }) };
}

try {
  const small = await start({ keys: 2 * HOT, ranges: 10 }, [floor, peer]);
  const hot = () => small.tokens.slice(0, HOT);
  const scenarios = {
    "Bare Hono route (the floor)": {
      job: () => ({
        port: small.port,
        status: 200,
        requests: [httpRequest({ host: "floor", path: "/", token: hot()[0].secret })],
      }),
    },
    "Warm verify": gatehouse(small, hot),
    "better-auth, default": await betterAuth(small, "default"),
  };
  const [FLOOR, WARM, PEER] = Object.keys(scenarios);
  const facts = [];

  if (!quick) {
    const large = await start({ keys: 100_000, ranges: 10_000 }, []);
    const revoked = small.tokens.slice(HOT, HOT + 100);
    for (const params of revoked) await small.api.call("DELETE /api/user/api-keys/{id}", { params });
    const unseen = () => large.tokens.splice(HOT, 2000);
    Object.assign(scenarios, {
      "better-auth, tuned on D1": await betterAuth(small, "tuned"),
      "better-auth, keys in memory only": await betterAuth(small, "memory"),
      "Warm verify, 100,000 keys and 10,000 ranges": gatehouse(large, () => large.tokens.slice(0, HOT)),
      "Cold verify, at that size": { ...gatehouse(large, unseen), once: true },
      "Refusal: malformed key": gatehouse(small, () => [{ secret: "plnx_live_nonsense" }], {}, 401),
      "Refusal: revoked key": gatehouse(small, () => revoked, {}, 401),
      "Refusal: unlisted address": gatehouse(small, () => hot().slice(0, 100), { ip: "192.0.2.200" }, 403),
      "Profile read": gatehouse(small, hot, { path: "/api/user/profile" }),
      "Preference write": gatehouse(small, hot, {
        method: "PUT",
        path: "/api/user-preferences/theme",
        body: '{"value":"dark"}',
      }),
      "Floor, on its own socket": await direct(small, "floor", scenarios[FLOOR]),
      "Warm verify, on its own socket": await direct(small, "api", scenarios[WARM]),
    });
    facts.push(async () => {
      const fresh = await start({ keys: 100_000, ranges: 10_000 }, [], { inspectorPort: 0 });
      const send = await inspect(fresh.runtime);
      const before = await heapOf(send);
      await load.run(gatehouse(fresh, () => fresh.tokens.slice(0, 25_000)).job());
      await load.run(
        gatehouse(fresh, () => Array.from({ length: 11_000 }, () => newToken("plnx_live_")), {}, 401).job(),
      );
      await sleep(1000);
      const grown = ((await heapOf(send)) - before) / 1e6;
      if (!(grown < 32)) process.exitCode = 1;
      return `Heap growth after 25,000 real and 11,000 invented keys: ${grown.toFixed(1)} MB`;
    });
    facts.push(async () => {
      const { median: middle, slowest, rate } = await measureDelivery(await small.runtime.ready);
      return `Publish to arrival when idle: median ${middle.toFixed(0)} ms, slowest of 50 ${slowest.toFixed(0)} ms. Under load: ${rate.toFixed(0)} deliveries/s`;
    });
    facts.push(
      () =>
        `API bundle: ${sizeOf(api)}, start-up ${startUp.toFixed(0)} ms. Consumer bundle: ${sizeOf(consumer)}`,
    );
  }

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
  for (const [name, { calls, once }] of Object.entries(scenarios)) {
    const rates = rounds[name].map(({ rate }) => Math.round(rate));
    const [d1, kv, limiter] = ((!quick && (await calls?.({ isWarm: !once }))) || []).map((share) =>
      share && share < 0.01 ? share.toFixed(4) : share.toFixed(2),
    );
    const ratio = median(rounds[name].map(({ rate }, round) => rate / rounds[FLOOR][round].rate));
    rows.push({
      Scenario: name,
      "Requests/s": median(rates),
      Range: `${Math.min(...rates)}–${Math.max(...rates)}`,
      "Of the floor": ratio.toFixed(2),
      "p50 ms": of(name, "p50").toFixed(1),
      "p99 ms": of(name, "p99").toFixed(1),
      ...(!quick && { D1: d1, KV: kv, Limiter: limiter }),
    });
  }
  console.log(`${cpus().length} × ${cpus()[0].model}, ${ROUNDS} rounds of ${SECONDS} s, 16 connections`);
  printTable(rows);
  for (const fact of facts) console.log(await fact());
  if (json)
    console.log(
      JSON.stringify(
        Object.fromEntries(
          Object.entries({ floor: FLOOR, verify: WARM, peer: PEER }).map(([key, name]) => [
            key,
            Math.round(of(name, "rate")),
          ]),
        ),
      ),
    );
} finally {
  load.stop();
  await Promise.all(runtimes.map((runtime) => runtime.dispose()));
}
