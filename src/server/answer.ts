import { newId } from "../crypto/ids.ts";
import { failureFrom } from "../http/failure.ts";
import { withCors } from "../http/origins.ts";
import { refuse } from "../http/respond.ts";
import type { Env } from "../runtime/config.ts";
import { type Context, createContext } from "../runtime/context.ts";
import { log } from "../runtime/log.ts";

export type Answer = Response | Promise<Response>;

export function answerWith(
  answer: (ctx: Context, request: Request) => Answer,
  request: Request,
  env: Env,
  execution: Context["execution"],
  loggedAs?: string,
): Answer {
  let ctx: Context;
  try {
    ctx = createContext("api", env, execution, request.headers.get("cf-connecting-ip"));
  } catch (error) {
    return refusalFor(error, newId("req"));
  }
  const fail = (error: unknown) => finish(refusalFor(error, ctx.requestId));
  const finish = (response: Response) => {
    if (loggedAs) logRequest(ctx, loggedAs, response);
    return withCors(ctx.config, request, response);
  };
  try {
    const response = answer(ctx, request);
    return response instanceof Promise ? response.then(finish, fail) : finish(response);
  } catch (error) {
    return fail(error);
  }
}

export function refusalFor(error: unknown, requestId: string): Response {
  return refuse(requestId, failureFrom(error, requestId));
}

/** Names the route's pattern and not the URL, which may hold a code or a preference's name. */
function logRequest(ctx: Context, route: string, { status }: Response): void {
  log("info", "request", { request_id: ctx.requestId, route, status, duration_ms: Date.now() - ctx.now });
}
