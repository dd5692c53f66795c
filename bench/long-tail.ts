// Verify under real traffic: most keys are rare, D1 is far away, and access changes all the time.
import { setTimeout as sleep } from "node:timers/promises";
import { migrate, startRuntime, workerOptions } from "../src/cli/runtime.ts";
import { eightAtATime, HOME, manyOrganizations, median, printTable, secrets, seedKeys } from "./rig.ts";

const [KEYS, ORGANIZATIONS, RATE, FAR, NEAR] = [2000, 200, 25, 150, 5];
const [farD1, nearKv] = [
  { on: "d1", mode: "slow", ms: FAR },
  { on: "kv", mode: "slow", ms: NEAR },
];
const coldKv = { on: "kv.get", mode: "slow", ms: FAR, firstOnly: true };

/** Draws ranks by a Zipf law with s = 1, from a seeded generator. */
function zipf(count) {
  const sums = [];
  while (sums.length < count) sums.push((sums.at(-1) ?? 0) + 1 / (sums.length + 1));
  let state = 20261219;
  return () => {
    state = (state * 48271) % 2147483647;
    return sums.findIndex((sum) => sum >= (state / 2147483647) * sums.at(-1));
  };
}

/** Each scenario has an isolate of its own, inside the tests' probe. Returns whether the targets hold. */
export async function measureLongTail(probe) {
  const names = ["api", "earlier", "near", "cold", "idle"];
  const workers = names.map((name) => ({
    ...workerOptions("api", probe, secrets),
    name,
    unsafeDirectSockets: [{ host: "127.0.0.1" }],
  }));
  const runtime = await startRuntime(workers, { handleStructuredLogs() {} });
  await migrate(runtime);
  const urls = Object.fromEntries(
    await Promise.all(names.map(async (name) => [name, await runtime.unsafeGetDirectURL(name)])),
  );
  const control = async (isolate, name, input) =>
    (
      await fetch(new URL("/__probe", urls[isolate]), {
        method: "POST",
        body: JSON.stringify({ name, input }),
      })
    ).json();

  async function verify(isolate, { secret }) {
    const began = performance.now();
    const headers = { authorization: `Bearer ${secret}`, "cf-connecting-ip": HOME };
    const response = await fetch(new URL("/api/auth/verify?scope=pipelines:run", urls[isolate]), { headers });
    await response.arrayBuffer();
    if (!response.ok) throw new Error(`Verify answered ${response.status}`);
    return performance.now() - began;
  }

  const orgs = await manyOrganizations(await runtime.ready, ORGANIZATIONS);
  const tokens = await seedKeys(runtime, orgs, KEYS);
  await eightAtATime(KEYS, (n) => verify("earlier", tokens[n]));
  await control("earlier", "settle");

  let isOver = false;
  async function keepChanging() {
    for (let n = 0; !isOver; n++) {
      const { api } = orgs[n % orgs.length];
      const change = api
        .call("POST /api/user/api-keys", { body: { name: "Brief", scopes: ["pipelines:run"] } })
        .then((params) => api.call("DELETE /api/user/api-keys/{id}", { params }));
      await Promise.all([change, sleep(1000)]);
    }
  }

  async function traffic(isolate, seconds, faults, draw = zipf(KEYS)) {
    await control(isolate, "set", { faults });
    await control(isolate, "drain", "calls");
    const latencies = await Promise.all(
      Array.from({ length: seconds * RATE }, (_, n) =>
        sleep((n * 1000) / RATE).then(() => verify(isolate, tokens[draw()])),
      ),
    );
    const calls = await control(isolate, "drain", "calls");
    const reads = calls.filter(({ on, about }) => on === "d1" && about.startsWith("select"));
    const share = (limit) => latencies.filter((latency) => latency >= limit).length / latencies.length;
    return {
      slow: share(FAR),
      row: {
        "Wait for a far call": `${(100 * share(FAR)).toFixed(1)}%`,
        "For two in a row": `${(100 * share(2 * FAR)).toFixed(1)}%`,
        "Median ms": median(latencies).toFixed(1),
        "Slowest ms": Math.max(...latencies).toFixed(0),
        "D1 reads a second": (reads.length / seconds).toFixed(2),
        "KV writes": calls.filter(({ on }) => on === "kv.put").length,
      },
    };
  }

  const changing = keepChanging();
  const draw = zipf(KEYS);
  const near = await traffic("near", 60, [farD1, nearKv]);
  await traffic("idle", 20, [farD1, nearKv], draw);
  const cold = await traffic("cold", 60, [farD1, coldKv, nearKv]);
  const idle = await traffic("idle", 60, [farD1, nearKv], draw);
  isOver = true;
  await changing;
  await runtime.dispose();

  printTable([
    { "Long tail": "A new isolate, KV at 5 ms", ...near.row },
    { "Long tail": "The same, each first KV read at 150 ms", ...cold.row },
    { "Long tail": "An isolate that was idle for a minute", ...idle.row },
  ]);
  return near.slow <= 0.01;
}
