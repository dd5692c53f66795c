// GET /api/auth/verify sits in front of every request to the product, so it does nothing it can avoid:
// no middleware, no rate limiter, no log line, no exception for a refusal, and no promise when warm.
import { LRUCache } from "lru-cache";
import type { z } from "zod";
import { parseAddress } from "../../../access/address.ts";
import { type Decision, decide } from "../../../access/decide.ts";
import type { Entitlements } from "../../../access/entitlements.ts";
import type { Credential, Records } from "../../../access/records.ts";
import { clientAddress, cookieToken, headerToken, isBackground, isToken } from "../../../access/request.ts";
import { SESSION_PREFIX } from "../../../crypto/tokens.ts";
import { refuse } from "../../../http/respond.ts";
import { validate } from "../../../http/validate.ts";
import type { Context } from "../../../runtime/context.ts";
import { VerifyQuery } from "./contract.ts";
import { grantOf } from "./routes.ts";

/** A product asks the same few questions over and over. */
const questions = new LRUCache<string, z.output<typeof VerifyQuery>>({
  maxSize: 100_000,
  sizeCalculation: (_, query) => 200 + query.length,
});

export function verifyOwnCredential(ctx: Context, request: Request): Response | Promise<Response> {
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
  const background = token.startsWith(SESSION_PREFIX) && isBackground(request);
  const decision = decide(ctx, { token, address, scopes: scope, features: feature, fresh, background });
  const caller = { toProxy: proxyToken !== null };
  if (decision instanceof Promise) return decision.then((made) => answer(ctx, made, caller));
  return answer(ctx, decision, caller);
}

/** Copying ready headers costs less than setting them, and an admission needs no request id. */
let admitted: ResponseInit | undefined;

function answer(ctx: Context, decision: Decision, { toProxy }: { toProxy: boolean }): Response {
  if ("code" in decision) return refuse(ctx.requestId, decision);
  admitted ??= { headers: new Headers({ "content-type": "application/json", "cache-control": "no-store" }) };
  const response = new Response(bodyFor(decision), admitted);
  if (toProxy) {
    const grant = grantOf(decision);
    response.headers.set("x-gatehouse-organization-id", grant.organization_id);
    response.headers.set("x-gatehouse-user-id", grant.user_id ?? "");
    response.headers.set("x-gatehouse-key-id", grant.key_id ?? "");
  }
  return response;
}

const bodies = new WeakMap<Credential, { entitlements: Entitlements; body: string }>();

/** Serialized once for each pair of records, and dropped with them. */
function bodyFor(records: Records): string {
  const known = bodies.get(records.credential);
  if (known?.entitlements === records.policy.entitlements) return known.body;
  const body = JSON.stringify({ data: grantOf(records) });
  bodies.set(records.credential, { entitlements: records.policy.entitlements, body });
  return body;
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
