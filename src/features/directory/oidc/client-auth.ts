// How the client secret is sent. At some providers each client takes one way, whatever the discovery document lists.

import * as oauth from "oauth4webapi";
import type { SsoConnection } from "../../../db/schema.ts";
import { SsoFailure } from "../identity/failure.ts";

export type ClientAuth = NonNullable<SsoConnection["client_auth"]>;

/** Some providers decode Basic credentials and some do not, so only what decoding would change is encoded. */
function basic(secret: string): oauth.ClientAuth {
  const encoded = (text: string) => text.replace(/[%+:&]|[^!-~]/gu, encodeURIComponent);
  return (_server, client, _body, headers) =>
    headers.set("authorization", `Basic ${btoa(`${encoded(client.client_id)}:${encoded(secret)}`)}`);
}

const ways: Record<ClientAuth, (secret: string) => oauth.ClientAuth> = {
  basic,
  post: oauth.ClientSecretPost,
};

/** Tries the way that worked last, and then the other. A refused client has not used up the code. */
export async function asClient(
  server: oauth.AuthorizationServer,
  last: ClientAuth | null,
  secret: string,
  send: (authentication: oauth.ClientAuth) => Promise<Response>,
): Promise<{ response: Response; clientAuth: ClientAuth }> {
  const listsBasic = server.token_endpoint_auth_methods_supported?.includes("client_secret_basic") ?? true;
  const first = last ?? (listsBasic ? "basic" : "post");
  for (const clientAuth of [first, first === "basic" ? "post" : "basic"] as const) {
    const response = await send(ways[clientAuth](secret));
    if (!(await refusesClient(response))) return { response, clientAuth };
  }
  throw new SsoFailure("client_rejected");
}

async function refusesClient(response: Response): Promise<boolean> {
  if (response.ok) return false;
  const { error } = Object(
    await response
      .clone()
      .json()
      .catch(() => undefined),
  );
  // A provider that looks for the client in the other place finds the request incomplete.
  return (
    response.status === 401 || ["invalid_client", "unauthorized_client", "invalid_request"].includes(error)
  );
}
