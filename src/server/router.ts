import { Hono, type Context as HonoContext } from "hono";
import { headerToken, isToken } from "../access/request.ts";
import { catalog } from "../catalog.ts";
import { newId } from "../crypto/ids.ts";
import { verifyAnother, verifyOwn } from "../features/product/verify/http.ts";
import { routes } from "../features/routes.ts";
import { methodAndPath } from "../http/operation.ts";
import { refuse, respond } from "../http/respond.ts";
import type { Env } from "../runtime/config.ts";
import type { Context } from "../runtime/context.ts";
import { type Answer, answerWith, refusalFor } from "./answer.ts";
import { openApiJson } from "./openapi.ts";
import { serve } from "./serve.ts";

type Call = HonoContext<{ Bindings: Env }>;

/** Each route is one handler and there is no middleware, which lets Hono dispatch without composing. */
function handler(answer: (ctx: Context, call: Call) => Answer, loggedAs?: string): (call: Call) => Answer {
  return (call) =>
    answerWith((ctx) => answer(ctx, call), call.req.raw, call.env, call.executionCtx, loggedAs);
}

export const app: Hono<{ Bindings: Env }> = new Hono<{ Bindings: Env }>({ strict: false });

app.get(
  "/api/auth/verify",
  handler((ctx, call) => verifyOwn(ctx, call.req.raw)),
);
app.post(
  "/api/auth/verify",
  handler((ctx, call) => verifyAnother(ctx, call.req.raw)),
);

app.get(
  "/openapi.json",
  handler(({ requestId, config }, call) => {
    const token = headerToken(call.req.raw);
    const isAdopter = isToken(token, config.serviceToken) || isToken(token, config.operatorToken);
    const reader = isAdopter ? "adopter" : "customer";
    return respond(requestId, 200, openApiJson(config.publicUrl, { reader, keyPrefix: config.keyPrefix }));
  }),
);

if (Object.keys(catalog.apps).length > 0) {
  const provider = () => import("../features/product/apps/endpoints.ts");
  const answer = handler(
    async (ctx, { req }) => (await provider()).serveProvider(ctx, req.raw, req.path),
    "OpenID Connect",
  );
  app.on("ALL", ["/.well-known/openid-configuration", "/oauth/:endpoint"], answer);
}

app.all(
  "/scim/v2/*",
  handler(
    async (ctx, { req }) =>
      (await import("../features/directory/scim/endpoints.ts")).serveScim(ctx, req.raw, req.path),
    "SCIM",
  ),
);

const saml = handler(
  async (ctx, { req }) =>
    (await import("../features/directory/saml/endpoints.ts")).serveSaml(
      ctx,
      req.raw,
      req.param("organization") ?? "",
    ),
  "SAML",
);
app.get("/saml/:organization/metadata", saml);
app.post("/saml/:organization/acs", saml);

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

app.onError((error) => refusalFor(error, newId("req")));
