import type { Env } from "./runtime/config.ts";
import { createContext } from "./runtime/context.ts";
import { handleRequest } from "./server/app.ts";

export { Gatehouse } from "./server/service.ts";

export default {
  fetch: handleRequest,
  async scheduled(_, env, execution) {
    const { runUpkeep } = await import("./features/operator/upkeep/scheduled.ts");
    return runUpkeep(createContext("api", env, execution));
  },
} satisfies ExportedHandler<Env>;
