// npm run bench:faults. 1,000 events go to 3 channels while everything that can fail does.
// Then one organization builds up a backlog, and another must not wait behind it.
import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { claimPort } from "../src/cli/runtime.ts";
import { startReceiver } from "../test/support/receiver.ts";
import { noisyNeighbour } from "./neighbour.ts";
import { bundle, eightAtATime, scratch, secrets, subscribed } from "./rig.ts";

const EVENTS = 1000;
const MINUTE = 60_000;

const script = await bundle("test/support/probe.ts");
const port = await claimPort(0);
const url = `http://127.0.0.1:${port}`;
const probe = (worker, name, input) =>
  fetch(`${url}/${worker}/__probe`, { method: "POST", body: JSON.stringify({ name, input }) }).then(
    (answer) => answer.json(),
  );
const inBoth = (name, input) => Promise.all(["api", "consumer"].map((worker) => probe(worker, name, input)));

async function start() {
  // In a process group of its own, so that one signal reaches workerd too.
  const child = fork(join(import.meta.dirname, "faulty-runtime.ts"), { detached: true });
  child.send({ script, secrets, port, directory: scratch });
  await once(child, "message");
  await inBoth("set", {
    faults: [
      { on: "queue", mode: "fail", rate: 0.1 },
      { on: "queue", mode: "double", rate: 0.1 },
    ],
  });
  return () => process.kill(-child.pid, "SIGKILL") && once(child, "exit");
}

const arrived = new Map();
const receiver = await startReceiver(({ path, headers, json }) => {
  if (Math.random() < 0.3) return [500];
  const key = `${path} ${json.title}`;
  arrived.set(key, [...(arrived.get(key) ?? []), headers["webhook-id"]]);
  return [200];
});

const began = performance.now();
let kill = await start();
try {
  const org = await subscribed(
    url,
    "faults",
    ["a", "b", "c"].map((path) => `${receiver.url}/${path}`),
  );
  const promised = new Set();
  await eightAtATime(EVENTS, async (n) => {
    if (n === EVENTS / 2) {
      await kill();
      console.log(
        `Killed with ${promised.size} deliveries promised and ${arrived.size} arrived. Restarting.`,
      );
      kill = await start();
    }
    // As a publisher should: again with the same Idempotency-Key until there is an answer.
    for (let tries = 1; ; tries++) {
      const receipt = await org
        .publish(n)
        .catch((error) => (tries < 200 ? sleep(100) : Promise.reject(error)));
      for (const id of receipt?.delivery_ids ?? []) promised.add(id);
      if (receipt) return;
    }
  });

  // Whenever the Workers fall idle, their clock moves to the next due delivery and the scheduled job runs.
  let offset = 0;
  for (let calls = -1; performance.now() - began < 10 * MINUTE; calls = receiver.requests.length) {
    await sleep(500);
    if (receiver.requests.length !== calls) continue;
    const [[{ next }]] = await probe("api", "sql", [["select min(sweep_at) as next from deliveries"]]);
    if (next === null) break;
    offset = Math.max(offset, next + MINUTE - Date.now());
    await inBoth("set", { offset });
    await probe("api", "cron");
    await sleep(500);
  }

  const ids = [...arrived.values()];
  const sound = ids.filter((same) => promised.has(same[0]) && same.every((id) => id === same[0])).length;
  const refused = receiver.requests.filter(({ status }) => status === 500).length;
  console.log(
    `${sound} of ${3 * EVENTS} arrived under the id that was promised, with ${ids.flat().length - ids.length} duplicates.`,
  );
  console.log(`Receivers refused ${refused} of ${receiver.requests.length} calls.`);
  console.log(
    `It took ${((performance.now() - began) / 1000).toFixed(0)} s, and the clock was moved ${(offset / MINUTE).toFixed(0)} minutes.`,
  );
  await inBoth("set", { faults: [] });
  const isFair = await noisyNeighbour(url, probe);
  process.exitCode = sound === 3 * EVENTS && promised.size === 3 * EVENTS && isFair ? 0 : 1;
} finally {
  await kill();
  receiver.close();
}
