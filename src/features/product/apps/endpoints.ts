// The OpenID Connect provider. It is loaded at its first request, which keeps jose out of start-up.
import type { Exchange } from "../../../core/route.ts";
import { ApiError, errors } from "../../../http/errors.ts";
import { failureFrom } from "../../../http/failure.ts";
import { errorPage } from "../../../http/page.ts";
import type { Context } from "../../../runtime/context.ts";
import { authorize } from "./authorize.ts";
import { userinfo } from "./claims.ts";
import { json, OAuthError } from "./protocol.ts";
import { signOutOfApp } from "./sign-out.ts";
import { publicKeys, SIGNING_ALGORITHM } from "./signing-keys.ts";
import { exchangeCode } from "./token.ts";

interface Endpoint {
  methods: string[];
  answer(call: Exchange): Response | Promise<Response>;
  /** A person's browser comes here, and is shown a page where a program would get JSON. */
  forBrowsers?: true;
}

const endpoints: Record<string, Endpoint> = {
  "/.well-known/openid-configuration": {
    methods: ["GET"],
    answer: (call) => json(call, configuration(call.config.publicUrl)),
  },
  "/oauth/jwks": { methods: ["GET"], answer: async (call) => json(call, await publicKeys(call)) },
  "/oauth/authorize": { methods: ["GET", "POST"], answer: authorize, forBrowsers: true },
  "/oauth/token": { methods: ["POST"], answer: exchangeCode },
  "/oauth/userinfo": { methods: ["GET", "POST"], answer: userinfo },
  "/oauth/logout": { methods: ["GET", "POST"], answer: signOutOfApp, forBrowsers: true },
};

export async function serveProvider(ctx: Context, request: Request, path: string): Promise<Response> {
  const endpoint = endpoints[path];
  if (!endpoint)
    throw new ApiError("not_found", "There is no such route. See /.well-known/openid-configuration.");
  const call: Exchange = { ...ctx, request, reply: { status: 200, headers: [] } };
  if (!endpoint.methods.includes(request.method)) {
    call.reply.headers.push(
      ["allow", endpoint.methods.join(", ")],
      ["access-control-allow-headers", "Authorization, Content-Type"],
    );
    return request.method === "OPTIONS" ? json(call, {}) : json(call, { error: "invalid_request" }, 405);
  }
  try {
    return await endpoint.answer(call);
  } catch (error) {
    if (error instanceof OAuthError)
      return json(call, { error: error.code, error_description: error.message }, error.status);
    const [status, message] = errors[failureFrom(error, ctx.requestId).code];
    if (endpoint.forBrowsers)
      return errorPage(ctx.requestId, status, "That did not work", "Go back, and try again in a moment.");
    return json(
      call,
      { error: status >= 500 ? "temporarily_unavailable" : "invalid_request", error_description: message },
      status,
    );
  }
}

function configuration(issuer: string): object {
  return {
    issuer,
    authorization_endpoint: `${issuer}/oauth/authorize`,
    token_endpoint: `${issuer}/oauth/token`,
    userinfo_endpoint: `${issuer}/oauth/userinfo`,
    jwks_uri: `${issuer}/oauth/jwks`,
    end_session_endpoint: `${issuer}/oauth/logout`,
    response_types_supported: ["code"],
    response_modes_supported: ["query"],
    grant_types_supported: ["authorization_code"],
    subject_types_supported: ["public"],
    scopes_supported: ["openid", "email", "profile"],
    claims_supported:
      "sub email email_verified name picture zoneinfo locale organization_id roles sid auth_time".split(" "),
    id_token_signing_alg_values_supported: [SIGNING_ALGORITHM],
    token_endpoint_auth_methods_supported: ["client_secret_basic", "client_secret_post", "none"],
    code_challenge_methods_supported: ["S256"],
    prompt_values_supported: ["none", "login", "select_account"],
    authorization_response_iss_parameter_supported: true,
    request_uri_parameter_supported: false,
  };
}
