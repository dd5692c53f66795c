// The API Worker's size, start-up time and heap.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, relative } from "node:path";
import { gzipSync } from "node:zlib";
import { modulesOf } from "../src/cli/modules.ts";
import { median } from "./rig.ts";

export function sizeOf(script) {
  const bytes = Buffer.concat(modulesOf(script).map((path) => readFileSync(path)));
  return `${Math.round(bytes.length / 1024)} KiB (${Math.round(gzipSync(bytes).length / 1024)} KiB gzipped)`;
}

/**
 * How much longer workerd takes from its launch to its first answer with this Worker than with the floor. Neither has
 * bindings. It runs without Miniflare, whose own work on a Worker's files would be counted too.
 */
export async function startUpTime(floor, script) {
  const workerd = createRequire(import.meta.resolve("miniflare"))("workerd").default;
  async function timed(main) {
    const config = `${main}.capnp`;
    const modules = modulesOf(main)
      .map((path) => relative(dirname(main), path))
      .map((name) => `(name = "${name}", esModule = embed "${name}")`);
    writeFileSync(
      config,
      `using Workerd = import "/workerd/workerd.capnp";
       const config :Workerd.Config = (
         services = [(name = "main", worker = (compatibilityDate = "${floor.compatibilityDate}", modules = [${modules}]))],
         sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")]);`,
    );
    const began = performance.now();
    const server = spawn(workerd, ["serve", config, "--control-fd=3"], {
      stdio: ["ignore", "ignore", "ignore", "pipe"],
    });
    const { port } = JSON.parse((await once(server.stdio[3], "data"))[0]);
    await (await fetch(`http://127.0.0.1:${port}/api/auth/verify`)).text();
    const elapsed = performance.now() - began;
    server.kill("SIGKILL");
    await once(server, "exit");
    return elapsed;
  }
  const differences = [];
  while (differences.length < 21)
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
