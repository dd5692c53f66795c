import { decide } from "../access/decide.ts";
import {
  clientAddress,
  cookieToken,
  headerToken,
  isBackground,
  isToken,
  wrongDeploymentToken,
} from "../access/request.ts";
import { actorOf } from "../core/actor.ts";
import type { Personal } from "../core/route.ts";
import { SESSION_PREFIX } from "../crypto/tokens.ts";
import { ApiError } from "../http/errors.ts";
import { changesData, methodAndPath, type Operation } from "../http/operation.ts";
import { isSameOrigin } from "../http/origins.ts";
import { limitCalls } from "../http/rate-limit.ts";
import type { Context } from "../runtime/context.ts";

/** Applies an operation's `access` and the rate limit. Returns who is calling, where that is a member or service key. */
export async function authenticate(
  ctx: Context,
  request: Request,
  operation: Operation,
): Promise<Partial<Personal>> {
  const { access } = operation;
  const isGet = methodAndPath(operation).method === "GET";
  const bearer = headerToken(request);

  if (access === "public") {
    if (isGet) return {};
    // Otherwise another site could sign a visitor in to an account of its choosing.
    const origin = request.headers.get("origin");
    if (origin !== null && !ctx.config.corsOrigins.includes(origin)) requireSameOrigin(ctx, request);
    await limitCalls(ctx, `address:${ctx.ip}`);
    return {};
  }
  if ((access === "service" || operation.orService) && isToken(bearer, ctx.config.serviceToken)) return {};
  if (access === "operator" && isToken(bearer, ctx.config.operatorToken)) {
    await limitCalls(ctx, "operator");
    return {};
  }
  if (access === "operator" || access === "service") throw wrongDeploymentToken(access, bearer);

  const token = bearer ?? cookieToken(ctx, request);
  if (!token) throw new ApiError("missing_credential");
  if (!bearer && !isGet) requireSameOrigin(ctx, request);
  // Whatever their roles, members keep their own password, MFA and sign-ins.
  const needsNoScope = access === "credential" || (operation.anyRole && token.startsWith(SESSION_PREFIX));
  const decision = await decide(ctx, {
    token,
    address: clientAddress(ctx),
    scopes: needsNoScope ? [] : [access],
    beforeMfa: operation.beforeMfa,
    fresh: changesData(operation),
    background: isBackground(request),
  });
  if ("code" in decision) throw new ApiError(decision.code, decision.message);

  const { credential, policy } = decision;
  // A page names the account that it shows, since another tab may have switched the cookie.
  const shown = !bearer && request.headers.get("x-gatehouse-account");
  if (shown && shown !== credential.owner?.id) throw new ApiError("organization_switched");
  if (operation.personal && !credential.owner) throw new ApiError("user_required");
  await limitCalls(ctx, credential.id);
  return { ...decision, organizationId: policy.id, actor: actorOf(credential), userId: credential.owner?.id };
}

function requireSameOrigin(ctx: Context, request: Request): void {
  if (!isSameOrigin(ctx.config, request)) throw new ApiError("origin_not_allowed");
}
