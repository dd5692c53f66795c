// Requests to an identity provider, and what their failures mean.

import * as oauth from "oauth4webapi";
import { readUpTo } from "../../../http/body.ts";
import { targetFault } from "../../../http/targets.ts";
import type { Context } from "../../../runtime/context.ts";
import { describeError, log } from "../../../runtime/log.ts";
import { SECOND } from "../../../runtime/time.ts";
import { SsoFailure } from "../identity/failure.ts";
import type { Reason } from "../identity/reasons.ts";

const ANSWER_LIMIT = 256 * 1024;

/** The URL that was typed need not be spelled like the issuer, as long as the document there names one beside it. */
export function issuerAt(ctx: Context, typed: string): Promise<string> {
  return step(ctx, "discovery_invalid", async () => {
    const answer = await oauth.discoveryRequest(new URL(typed), requestOptions(ctx));
    const { issuer } = await answer.json<{ issuer: string }>();
    if (new URL(issuer).origin !== new URL(typed).origin) throw new RangeError("The issuer is elsewhere");
    return (await discover(ctx, issuer)).issuer;
  });
}

export function discover(ctx: Context, issuer: string): Promise<oauth.AuthorizationServer> {
  return step(ctx, "discovery_invalid", async () => {
    const url = new URL(issuer);
    const server = await oauth.processDiscoveryResponse(
      url,
      await oauth.discoveryRequest(url, requestOptions(ctx)),
    );
    for (const endpoint of [server.authorization_endpoint, server.token_endpoint, server.jwks_uri])
      requirePublic(ctx, endpoint ?? "");
    return server;
  });
}

/** Runs one part of the protocol. Where it fails for no plainer reason, `otherwise` is the reason. */
export async function step<T>(ctx: Context, otherwise: Reason, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof SsoFailure) throw error;
    const { code, error: named, error_description } = Object(error);
    const word = /^\w{1,60}$/.exec(named ?? "")?.[0];
    const reason = reasonFor(error) ?? otherwise;
    log("warn", "Single sign-on failed", {
      request_id: ctx.requestId,
      ...describeError(error),
      reason,
      code: word ?? code,
    });
    // Only what came through the browser is repeated in full. The token endpoint has seen the secret.
    const cameThroughBrowser = error instanceof oauth.AuthorizationResponseError;
    throw new SsoFailure(reason, {
      error: word,
      error_description: cameThroughBrowser ? error_description : undefined,
    });
  }
}

function reasonFor(error: unknown): Reason | undefined {
  if (error instanceof oauth.AuthorizationResponseError)
    return error.error === "access_denied" ? "access_denied" : "request_refused";
  if (error instanceof oauth.ResponseBodyError) return "code_rejected";
  return Object(error).code === oauth.JWT_TIMESTAMP_CHECK ? "token_expired" : undefined;
}

function requirePublic(ctx: Context, url: string): void {
  if (targetFault(url, ctx.config))
    throw new RangeError("An endpoint of the provider is not a public https URL");
}

type RequestOptions = oauth.HttpRequestOptions<string, URLSearchParams | undefined>;

/** The discovery document names further URLs, so each request passes the target guard. */
export function requestOptions(ctx: Context): RequestOptions {
  return {
    [oauth.allowInsecureRequests]: ctx.config.allowLoopbackTargets,
    async [oauth.customFetch](url, init) {
      requirePublic(ctx, url);
      return step(ctx, "provider_unreachable", async () => {
        const response = await fetch(url, {
          ...init,
          redirect: "manual",
          signal: AbortSignal.timeout(10 * SECOND),
        });
        const { bytes } = await readUpTo(response.body, ANSWER_LIMIT);
        if (response.status >= 500) throw new RangeError(`The provider answered ${response.status}`);
        return new Response(bytes, response);
      });
    },
  };
}
