import { type DrizzleD1Database, drizzle } from "drizzle-orm/d1";
import { newRequestId } from "../crypto/ids.ts";
import { type Config, configOf, type Env, type WorkerName } from "./config.ts";
import { describeError, log } from "./log.ts";

/** What one request, queue batch or scheduled run works with. */
export interface Context {
  env: Env;
  config: Config;
  db: DrizzleD1Database;
  /** When the work began. */
  now: number;
  requestId: string;
  /** `CF-Connecting-IP`, as received. */
  ip: string | null;
  execution: Pick<ExecutionContext, "waitUntil">;
}

const databases = new WeakMap<Env, DrizzleD1Database>();

export function createContext(
  worker: WorkerName,
  env: Env,
  execution: Context["execution"],
  ip: string | null = null,
): Context {
  const config = configOf(env, worker);
  let db = databases.get(env);
  if (!db) {
    db = drizzle(env.DB);
    databases.set(env, db);
  }
  const now = Date.now();
  return { env, config, db, now, requestId: newRequestId(now), ip, execution };
}

/** Lets `work` finish after the answer has gone. Its failure is logged and fails nothing else. */
export function inBackground(ctx: Context, name: string, work: Promise<unknown>): void {
  ctx.execution.waitUntil(
    work.catch((error) =>
      log("warn", `${name} failed`, { request_id: ctx.requestId, ...describeError(error) }),
    ),
  );
}

/** Work that is confined to one organization. */
export interface Scoped extends Context {
  organizationId: string;
}
