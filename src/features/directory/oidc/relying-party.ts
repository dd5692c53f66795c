// The OpenID Connect code flow with PKCE, as a relying party.
import * as oauth from "oauth4webapi";
import { unseal } from "../../../crypto/seal.ts";
import type { SsoConnection } from "../../../db/schema.ts";
import { readUpTo } from "../../../http/body.ts";
import { ApiError } from "../../../http/errors.ts";
import { cleanEmail } from "../../../http/spellings.ts";
import { targetFault } from "../../../http/targets.ts";
import type { Context } from "../../../runtime/context.ts";
import { describeError, log } from "../../../runtime/log.ts";
import { SECOND } from "../../../runtime/time.ts";

const ANSWER_LIMIT = 256 * 1024;

/** What has to be remembered between sending the browser away and its return. */
export interface Challenge {
  state: string;
  nonce: string;
  verifier: string;
  /** The provider has to ask for the user's credentials again. */
  fresh: boolean;
}

export interface Identity {
  subject: string;
  /** Only where the provider says that it verified the address. */
  email?: string;
  name?: string;
}

export function redirectUri(ctx: Context): string {
  return `${ctx.config.publicUrl}/api/auth/sso/callback`;
}

export function clientSecretOwner(organizationId: string): string {
  return `${organizationId}/sso`;
}

export function discover(ctx: Context, issuer: string): Promise<oauth.AuthorizationServer> {
  return withProvider(ctx, async () => {
    const url = new URL(issuer);
    const server = await oauth.processDiscoveryResponse(
      url,
      await oauth.discoveryRequest(url, requestOptions(ctx)),
    );
    for (const endpoint of [server.authorization_endpoint, server.token_endpoint, server.jwks_uri]) {
      requirePublic(ctx, endpoint ?? "");
    }
    return server;
  });
}

export async function authorizationUrl(
  ctx: Context,
  connection: SsoConnection,
  { fresh }: Pick<Challenge, "fresh">,
): Promise<{ url: string; challenge: Challenge }> {
  const server = await discover(ctx, connection.issuer);
  const challenge = {
    state: oauth.generateRandomState(),
    nonce: oauth.generateRandomNonce(),
    verifier: oauth.generateRandomCodeVerifier(),
    fresh,
  };
  const url = new URL(server.authorization_endpoint ?? "");
  const parameters = {
    client_id: connection.client_id,
    redirect_uri: redirectUri(ctx),
    response_type: "code",
    scope: "openid email profile",
    state: challenge.state,
    nonce: challenge.nonce,
    code_challenge: await oauth.calculatePKCECodeChallenge(challenge.verifier),
    code_challenge_method: "S256",
    ...(fresh && { prompt: "login", max_age: "0" }),
  };
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
  return { url: url.href, challenge };
}

export async function identify(
  ctx: Context,
  connection: SsoConnection,
  challenge: Challenge,
  returned: URL,
): Promise<Identity> {
  const server = await discover(ctx, connection.issuer);
  const owner = clientSecretOwner(connection.organization_id);
  const secret = await unseal<string>(ctx.config.keyring, owner, connection.client_secret);
  const client = { client_id: connection.client_id };
  const options = requestOptions(ctx);
  const takesPost = server.token_endpoint_auth_methods_supported?.includes("client_secret_post");
  const takesBasic = server.token_endpoint_auth_methods_supported?.includes("client_secret_basic");
  const authentication = (takesPost && !takesBasic ? oauth.ClientSecretPost : oauth.ClientSecretBasic)(
    secret,
  );

  return withProvider(ctx, async () => {
    const parameters = oauth.validateAuthResponse(server, client, returned, challenge.state);
    const response = await oauth.authorizationCodeGrantRequest(
      server,
      client,
      authentication,
      parameters,
      redirectUri(ctx),
      challenge.verifier,
      options,
    );
    const tokens = await oauth.processAuthorizationCodeResponse(server, client, response, {
      expectedNonce: challenge.nonce,
      requireIdToken: true,
      maxAge: challenge.fresh ? 60 : undefined,
    });
    await oauth.validateApplicationLevelSignature(server, response, options);
    let claims: oauth.UserInfoResponse = oauth.getValidatedIdTokenClaims(tokens) as oauth.UserInfoResponse;
    if (claims.email_verified === undefined && server.userinfo_endpoint) {
      const answer = await oauth.userInfoRequest(server, client, tokens.access_token, options);
      claims = await oauth.processUserInfoResponse(server, client, claims.sub, answer);
    }
    const isVerified = String(claims.email_verified) === "true" && typeof claims.email === "string";
    const name = typeof claims.name === "string" ? claims.name : undefined;
    return { subject: claims.sub, email: isVerified ? cleanEmail(claims.email ?? "") : undefined, name };
  });
}

async function withProvider<T>(ctx: Context, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const { code, error: reason } = Object(error);
    log("warn", "Single sign-on failed", {
      request_id: ctx.requestId,
      ...describeError(error),
      code: /^\w{1,60}$/.exec(reason ?? code ?? "")?.[0],
    });
    throw new ApiError("sso_failed");
  }
}

function requirePublic(ctx: Context, url: string): void {
  if (targetFault(url, ctx.config))
    throw new RangeError("An endpoint of the provider is not a public https URL");
}

/** The discovery document names further URLs, so each request passes the target guard. */
function requestOptions(ctx: Context) {
  return {
    [oauth.allowInsecureRequests]: ctx.config.allowLoopbackTargets,
    async [oauth.customFetch](
      url: string,
      init: oauth.CustomFetchOptions<string, URLSearchParams | undefined>,
    ) {
      requirePublic(ctx, url);
      const response = await fetch(url, {
        ...init,
        redirect: "manual",
        signal: AbortSignal.timeout(10 * SECOND),
      });
      return new Response((await readUpTo(response.body, ANSWER_LIMIT)).bytes, response);
    },
  };
}
