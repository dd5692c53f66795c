// The noisy neighbour: how long others wait while one organization has a backlog.
import { setTimeout as sleep } from "node:timers/promises";
import { startReceiver } from "../test/support/receiver.ts";
import { client, eightAtATime, subscribed } from "./rig.ts";

const CHANNELS = 200;
const BACKLOG = 10_000;
const LIMIT = 2000;

/** Returns whether another organization's reset mail and first alert both came within two seconds. */
export async function noisyNeighbour(url, probe) {
  const [busy, calm] = await Promise.all([startReceiver(), startReceiver()]);
  const noisy = await subscribed(
    url,
    "noisy",
    Array.from({ length: CHANNELS }, (_, n) => `${busy.url}/${n}`),
  );
  const quiet = await subscribed(url, "quiet", [calm.url]);
  let published = 0;
  const waiting = () => published * CHANNELS - busy.requests.length;
  while (waiting() < BACKLOG + 1000) await eightAtATime(8, () => noisy.publish(published++));

  async function timed(ask, hasArrived) {
    const began = performance.now();
    await ask();
    while (!(await hasArrived()) && performance.now() - began < 60_000) await sleep(10);
    return Math.round(performance.now() - began);
  }
  const [mail, alert] = await Promise.all([
    timed(
      () => client(url).call("POST /api/auth/password-reset", { body: { email: "quiet@example.com" } }),
      async () => (await probe("consumer", "get", "mail")).length > 0,
    ),
    timed(
      () => quiet.publish(0),
      () => calm.requests.length > 0,
    ),
  ]);
  const backlog = waiting();
  console.log(
    `With ${backlog} deliveries of one organization still waiting, another's reset mail took ${mail} ms and its first alert ${alert} ms.`,
  );
  busy.close();
  calm.close();
  return backlog >= BACKLOG && Math.max(mail, alert) <= LIMIT;
}
