// Verify sits in front of every request to the product, so it does nothing it can avoid: no router,
// no log line, no exception for a refusal, and no promise but for a body when it is warm.

import { parseAddress } from "../../../access/address.ts";
import type { AccessRequest, Decision } from "../../../access/decide.ts";
import { decide } from "../../../access/decide.ts";
import {
  clientAddress,
  cookieToken,
  headerToken,
  isBackground,
  isToken,
  wrongDeploymentToken,
} from "../../../access/request.ts";
import { SESSION_PREFIX } from "../../../crypto/tokens.ts";
import { parseJson, readText } from "../../../http/body.ts";
import { refuse, respond } from "../../../http/respond.ts";
import type { Context } from "../../../runtime/context.ts";
import { optionsInQuery, questionInBody, questionOf } from "./question.ts";
import { grantFields, grantOf, verdictOf } from "./verdict.ts";

type Answer = Response | Promise<Response>;

export function verifyOwn(ctx: Context, request: Request): Answer {
  const token = headerToken(request) ?? cookieToken(ctx, request);
  if (!token) return refuse(ctx.requestId, { code: "missing_credential" });

  const proxyToken = request.headers.get("x-gatehouse-service-token");
  if (proxyToken !== null && !isToken(proxyToken, ctx.config.serviceToken)) {
    return refuse(ctx.requestId, {
      code: "invalid_credential",
      message: "X-Gatehouse-Service-Token is wrong.",
    });
  }
  const address = proxyToken
    ? parseAddress(request.headers.get("x-gatehouse-client-ip") ?? "")
    : clientAddress(ctx);

  return ask(ctx, request, questionOf(token, address, optionsInQuery(request.url)), (decision) => {
    if ("code" in decision) return refuse(ctx.requestId, decision);
    const response = ok(`{"data":{${grantFields(decision)}}}`);
    if (proxyToken === null) return response;
    const grant = grantOf(decision);
    response.headers.set("x-gatehouse-organization-id", grant.organization_id);
    response.headers.set("x-gatehouse-user-id", grant.user_id ?? "");
    response.headers.set("x-gatehouse-key-id", grant.key_id ?? "");
    return response;
  });
}

export async function verifyAnother(ctx: Context, request: Request): Promise<Response> {
  const bearer = headerToken(request);
  if (!isToken(bearer, ctx.config.serviceToken)) throw wrongDeploymentToken("service", bearer);
  const question = questionInBody(parseJson(await readText(request)));
  // The body may have been slow to come.
  ctx.now = Date.now();
  return ask(ctx, request, question, (decision) => {
    if (!("code" in decision)) return ok(`{"data":{"valid":true,${grantFields(decision)}}}`);
    const response = respond(ctx.requestId, 200, JSON.stringify({ data: verdictOf(decision) }));
    if (decision.retryAfter) response.headers.set("retry-after", String(decision.retryAfter));
    return response;
  });
}

function ask(
  ctx: Context,
  request: Request,
  question: AccessRequest,
  answer: (decision: Decision) => Response,
): Answer {
  if (question.token.startsWith(SESSION_PREFIX) && isBackground(request)) question.background = true;
  const decision = decide(ctx, question);
  return decision instanceof Promise ? decision.then(answer) : answer(decision);
}

/** Copying ready headers costs less than setting them, and an admission needs no request id. */
let admitted: ResponseInit | undefined;

function ok(body: string): Response {
  admitted ??= { headers: new Headers({ "content-type": "application/json", "cache-control": "no-store" }) };
  return new Response(body, admitted);
}
