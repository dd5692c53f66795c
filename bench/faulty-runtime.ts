// The process that faults.ts kills: both Workers inside the tests' probe, on data that outlives it.
import { join } from "node:path";
import { migrate, startRuntime, workerOptions } from "../src/cli/runtime.ts";

process.once("message", async ({ script, secrets, port, directory }) => {
  const workers = ["api", "consumer"].map((name) => ({
    ...workerOptions(name, script, secrets),
    routes: [`*/${name}/*`],
  }));
  const options = {
    port,
    resourcePersistencePath: join(directory, "data"),
    resourceTmpPath: directory,
    handleStructuredLogs() {},
  };
  await migrate(await startRuntime(workers, options));
  process.send("ready");
});
process.on("disconnect", () => process.exit());
