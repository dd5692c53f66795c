// The API Worker's size, start-up time and heap.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { startRuntime } from "../src/cli/runtime.ts";
import { median } from "./rig.ts";

export function sizeOf(path) {
  const bytes = readFileSync(path);
  return `${Math.round(bytes.length / 1024)} KiB (${Math.round(gzipSync(bytes).length / 1024)} KiB gzipped)`;
}

/** How much longer workerd takes to listen with this Worker than with the floor. Neither has bindings. */
export async function startUpTime(floor, script) {
  async function timed(path) {
    const began = performance.now();
    const runtime = await startRuntime([{ ...floor, modules: [{ type: "ESModule", path }] }]);
    const elapsed = performance.now() - began;
    await runtime.dispose();
    return elapsed;
  }
  const differences = [];
  while (differences.length < 9)
    differences.push((await timed(script)) - (await timed(floor.modules[0].path)));
  return median(differences);
}

/** Connects to the API isolate's inspector, and returns a function that sends it a command. */
export async function inspect(runtime) {
  const socket = new WebSocket(new URL("/core:user:api", await runtime.getInspectorURL()));
  await once(socket, "open");
  let id = 0;
  return (method, params) =>
    new Promise((resolve) => {
      const own = ++id;
      socket.addEventListener("message", ({ data }) => {
        const message = JSON.parse(data);
        if (message.id === own) resolve(message.result);
      });
      socket.send(JSON.stringify({ id: own, method, params }));
    });
}

/** Live bytes. Taking a snapshot is what makes V8 collect garbage first. */
export async function heapOf(send) {
  await send("HeapProfiler.takeHeapSnapshot");
  const { usedSize, backingStorageSize = 0 } = await send("Runtime.getHeapUsage");
  return usedSize + backingStorageSize;
}
