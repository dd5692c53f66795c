import { setTimeout as sleep } from "node:timers/promises";
import { startReceiver } from "../test/support/receiver.ts";
import { eightAtATime, median, subscribed } from "./rig.ts";

/** Publish-to-arrival time while idle, and deliveries a second for 1,000 events to 3 webhooks. */
export async function measureDelivery(url) {
  const receiver = await startReceiver();
  const arrivals = (count) =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error("Deliveries are missing")), 120_000);
      const ids = new Set();
      receiver.answer = ({ headers }) => {
        if (ids.add(headers["webhook-id"]).size === count) resolve(clearTimeout(timer));
        return [200];
      };
    });
  async function timed(count, work) {
    const began = performance.now();
    await Promise.all([arrivals(count), work()]);
    return performance.now() - began;
  }

  const one = await subscribed(url, "idle", [receiver.url]);
  const idle = [];
  for (let n = 0; n < 50; n++) idle.push(await sleep(50).then(() => timed(1, () => one.publish(n))));

  const three = await subscribed(
    url,
    "busy",
    ["a", "b", "c"].map((path) => `${receiver.url}/${path}`),
  );
  const elapsed = await timed(3000, () => eightAtATime(1000, three.publish));
  receiver.close();
  return { median: median(idle), slowest: Math.max(...idle), rate: 3000 / (elapsed / 1000) };
}
