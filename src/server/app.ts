import { Hono, type Context as HonoContext } from "hono";
import { newId } from "../crypto/ids.ts";
import { verifyOwnCredential } from "../features/product/verify/own.ts";
import { routes } from "../features/routes.ts";
import { failureFrom } from "../http/failure.ts";
import { methodAndPath } from "../http/operation.ts";
import { withCors } from "../http/origins.ts";
import { refuse, respond } from "../http/respond.ts";
import type { Env } from "../runtime/config.ts";
import { type Context, createContext } from "../runtime/context.ts";
import { log } from "../runtime/log.ts";
import { openApiJson } from "./openapi.ts";
import { serve } from "./serve.ts";

type Call = HonoContext<{ Bindings: Env }>;

type Answer = Response | Promise<Response>;

/** Each route is one handler and there is no middleware, which lets Hono dispatch without composing. */
function handler(answer: (ctx: Context, call: Call) => Answer, loggedAs?: string): (call: Call) => Answer {
  return (call) => {
    const request = call.req.raw;
    const ctx = createContext("api", call.env, call.executionCtx, request.headers.get("cf-connecting-ip"));
    const fail = (error: unknown) => refuse(ctx.requestId, failureFrom(error, ctx.requestId));
    const finish = (response: Response) => {
      if (loggedAs) logRequest(ctx, loggedAs, response);
      return withCors(ctx.config, request, response);
    };
    try {
      const response = answer(ctx, call);
      return response instanceof Promise ? response.catch(fail).then(finish) : finish(response);
    } catch (error) {
      return finish(fail(error));
    }
  };
}

/** Names the route's pattern and not the URL, which may hold a code or a preference's name. */
function logRequest(ctx: Context, route: string, { status }: Response): void {
  log("info", "request", { request_id: ctx.requestId, route, status, duration_ms: Date.now() - ctx.now });
}

export const app: Hono<{ Bindings: Env }> = new Hono({ strict: false });

app.get(
  "/api/auth/verify",
  handler((ctx, call) => verifyOwnCredential(ctx, call.req.raw)),
);

app.get(
  "/openapi.json",
  handler((ctx) => respond(ctx.requestId, 200, openApiJson(ctx.config.publicUrl))),
);

for (const route of routes) {
  const { method, path } = methodAndPath(route.operation);
  const answer = handler((ctx, call) => serve(ctx, call, route), route.operation.route);
  app.on(method, path.replace(/\{(\w+)\}/g, ":$1"), answer);
}

app.notFound(
  handler(({ requestId }, call) => {
    const allowed = ["GET", "POST", "PUT", "DELETE"].filter(
      (method) => app.router.match(method, call.req.path)[0].length > 0,
    );
    if (allowed.length === 0)
      return refuse(requestId, { code: "not_found", message: "There is no such route. See /docs." });
    const response =
      call.req.method === "OPTIONS"
        ? respond(requestId, 204, null)
        : refuse(requestId, { code: "method_not_allowed" });
    response.headers.set("allow", allowed.join(", "));
    return response;
  }),
);

app.onError((error) => {
  const requestId = newId("req");
  return refuse(requestId, failureFrom(error, requestId));
});
