// The OpenID Connect code flow with PKCE, as a relying party.

import * as oauth from "oauth4webapi";
import { unseal } from "../../../crypto/seal.ts";
import type { SsoConnection } from "../../../db/schema.ts";
import type { Context } from "../../../runtime/context.ts";
import { SsoFailure } from "../identity/failure.ts";
import type { Claims, Identity, Wishes } from "../identity/identity.ts";
import { identityFrom, withUserinfo } from "./claims.ts";
import { asClient, type ClientAuth } from "./client-auth.ts";
import { isGoogle } from "./issuers.ts";
import { discover, requestOptions, step } from "./provider.ts";

/** What has to be remembered between sending the browser away and its return. */
export interface Challenge {
  state: string;
  nonce: string;
  verifier: string;
}

export function redirectUri(ctx: Context): string {
  return `${ctx.config.publicUrl}/api/auth/sso/callback`;
}

export function clientSecretOwner(organizationId: string): string {
  return `${organizationId}/sso`;
}

export async function authorizationUrl(
  ctx: Context,
  connection: SsoConnection,
  { fresh, email }: Wishes,
): Promise<{ url: string; challenge: Challenge }> {
  const server = await discover(ctx, connection.issuer);
  const challenge = {
    state: oauth.generateRandomState(),
    nonce: oauth.generateRandomNonce(),
    verifier: oauth.generateRandomCodeVerifier(),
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
    ...(email && { login_hint: email }),
    // Google has no prompt=login.
    ...(fresh && { prompt: isGoogle(connection.issuer) ? "select_account" : "login", max_age: "0" }),
  };
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
  return { url: url.href, challenge };
}

export async function identify(
  ctx: Context,
  connection: SsoConnection,
  challenge: Challenge,
  returned: URL,
): Promise<{ identity: Identity; clientAuth: ClientAuth }> {
  if (returned.searchParams.get("state") !== challenge.state) throw new SsoFailure("sign_in_expired");
  const server = await discover(ctx, connection.issuer);
  const owner = clientSecretOwner(connection.organization_id);
  const secret = await unseal<string>(ctx.config.keyring, owner, connection.client_secret);
  const client = { client_id: connection.client_id };
  const options = requestOptions(ctx);

  const { response, clientAuth } = await step(ctx, "request_refused", () => {
    const parameters = oauth.validateAuthResponse(server, client, returned, challenge.state);
    return asClient(server, connection.client_auth, secret, (authentication) =>
      oauth.authorizationCodeGrantRequest(
        server,
        client,
        authentication,
        parameters,
        redirectUri(ctx),
        challenge.verifier,
        options,
      ),
    );
  });
  const tokens = await step(ctx, response.ok ? "token_invalid" : "code_rejected", () =>
    oauth.processAuthorizationCodeResponse(server, client, response, {
      expectedNonce: challenge.nonce,
      requireIdToken: true,
    }),
  );
  await step(ctx, "signature_invalid", async () => {
    const { compactVerify, decodeProtectedHeader } = await import("jose");
    const token = tokens.id_token ?? "";
    // A provider without a signing key signs with the client secret.
    if (decodeProtectedHeader(token).alg?.startsWith("HS"))
      await compactVerify(token, new TextEncoder().encode(secret));
    else await oauth.validateApplicationLevelSignature(server, response, options);
  });

  let claims: Claims = { ...oauth.getValidatedIdTokenClaims(tokens) };
  if (claims.email_verified === undefined && server.userinfo_endpoint) {
    const subject = String(claims.sub);
    // Some refuse the very token that they issued.
    const userinfo = await oauth
      .userInfoRequest(server, client, tokens.access_token, options)
      .then((answer) => oauth.processUserInfoResponse(server, client, subject, answer))
      .catch(() => ({}));
    const { auth_time } = claims;
    claims = { ...withUserinfo(claims, userinfo), auth_time };
  }
  return { identity: identityFrom(connection.issuer, claims), clientAuth };
}
