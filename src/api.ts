import { runUpkeep } from "./features/operator/upkeep/scheduled.ts";
import type { Env } from "./runtime/config.ts";
import { createContext } from "./runtime/context.ts";
import { handleRequest } from "./server/app.ts";

export { Gatehouse } from "./server/service.ts";

export default {
  fetch: handleRequest,
  scheduled: (_, env, execution) => runUpkeep(createContext("api", env, execution)),
} satisfies ExportedHandler<Env>;
