// GET /api/auth/verify sits in front of every request to the product, so it does nothing it can avoid:
// no middleware, no rate limiter, no log line, and no exception for a refusal.
import { LRUCache } from "lru-cache";
import type { z } from "zod";
import { parseAddress } from "../../access/address.ts";
import { decide } from "../../access/decide.ts";
import { clientAddress, cookieToken, headerToken, isBackground, isToken } from "../../access/request.ts";
import { refuse, respond } from "../../http/respond.ts";
import { validate } from "../../http/validate.ts";
import type { Context } from "../../runtime/context.ts";
import { VerifyQuery } from "./contract.ts";
import { grantOf } from "./routes.ts";

/** A product asks the same few questions over and over. */
const questions = new LRUCache<string, z.output<typeof VerifyQuery>>({
  maxSize: 100_000,
  sizeCalculation: (_, query) => 200 + query.length,
});

export async function verifyOwnCredential(ctx: Context, request: Request): Promise<Response> {
  const token = headerToken(request) ?? cookieToken(ctx, request);
  if (!token) return refuse(ctx.requestId, { code: "missing_credential" });

  const proxyToken = request.headers.get("x-gatehouse-service-token");
  if (proxyToken !== null && !isToken(proxyToken, ctx.config.serviceTokenHash)) {
    return refuse(ctx.requestId, {
      code: "invalid_credential",
      message: "X-Gatehouse-Service-Token is wrong.",
    });
  }
  const address = proxyToken
    ? parseAddress(request.headers.get("x-gatehouse-client-ip") ?? "")
    : clientAddress(ctx);

  const { scope = [], feature, fresh } = questionIn(request.url);
  const background = isBackground(request);
  const decision = await decide(ctx, { token, address, scopes: scope, features: feature, fresh, background });
  if ("code" in decision) return refuse(ctx.requestId, decision);

  const grant = grantOf(decision);
  const response = respond(ctx.requestId, 200, JSON.stringify({ data: grant }));
  if (proxyToken) {
    response.headers.set("x-gatehouse-organization-id", grant.organization_id);
    response.headers.set("x-gatehouse-user-id", grant.user_id ?? "");
    response.headers.set("x-gatehouse-key-id", grant.key_id ?? "");
  }
  return response;
}

function questionIn(url: string): z.output<typeof VerifyQuery> {
  const start = url.indexOf("?");
  if (start < 0) return {};
  const query = url.slice(start);
  let question = questions.get(query);
  if (!question) {
    const parameters = new URLSearchParams(query);
    const entries = [...parameters].map(([name, value]) => [
      name,
      name === "fresh" ? value : parameters.getAll(name),
    ]);
    question = validate(VerifyQuery, Object.fromEntries(entries));
    questions.set(query, question);
  }
  return question;
}
