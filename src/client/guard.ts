// The access check that every middleware makes.
import type { Grant, Verdict, Verifier, VerifyRequest } from "./binding.ts";
import { ACCESS_COOKIE, isSameOrigin, readCookie, sentCookies } from "./cookies.ts";

export interface GuardOptions {
  /** Features that the organization's plan has to include. */
  features?: string[];
  /** Check against D1 and not the lease, for what must stop the moment a key is revoked. */
  fresh?: boolean;
  /** The catalog's `api_key_header`, if you have changed that. */
  header?: string;
  /** The cookie that holds the access token, if `createSignIn` is not what sets it. */
  cookie?: string;
  /** The path of the sign-in's `start`. A browser that opens a page signed out goes there, and comes back. */
  signIn?: string;
}

export interface CheckOptions extends GuardOptions {
  /** The end user's address. In a Worker it is `CF-Connecting-IP` by default. Without one, an allowlist refuses. */
  ip?: string;
  /** The credential, if you have found it yourself. Headers and cookies are then ignored. */
  token?: string;
}

/** A Request has all of these. */
export type Incoming = Pick<Request, "method" | "url" | "headers">;

/** Resolves to the grant if the request's credential has all these scopes, or else to the Response that refuses it. */
export async function checkAccess(
  gatehouse: Verifier,
  request: Incoming,
  scopes: string | string[] = [],
  options: CheckOptions = {},
): Promise<Grant | Response> {
  const { headers } = request;
  const sent = options.token ?? headerToken(headers, options);
  const token = sent ?? cookieToken(request, options);
  const refuse = (status: number, code: string, message: string, retryAfter?: number) =>
    signInHelps(status, code) && !sent && options.signIn && opensPage(request)
      ? toSignIn(request, options.signIn)
      : refusal(status, code, message, retryAfter);

  if (!token) return refuse(401, "missing_credential", "Send an API key as `Authorization: Bearer <key>`.");
  if (!sent && !isSafe(request) && !isSameOrigin(request))
    return refuse(403, "origin_not_allowed", "The request came from another site. Use a bearer token.");

  // Anywhere but on Cloudflare, the sender could have written that header.
  const ip = options.ip ?? ("cf" in request ? headers.get("cf-connecting-ip") : undefined);
  // Left out unless it is wanted, since a Gatehouse of release 0.1 refuses the field.
  const inBackground = headers.has("x-gatehouse-background") && { background: true };
  const { features, fresh } = options;
  const verdict = await ask(gatehouse, {
    token,
    ip,
    scopes: [scopes].flat(),
    features,
    fresh,
    ...inBackground,
  });
  if (!verdict)
    return refuse(503, "storage_unavailable", "Access could not be checked. Try again shortly.", 1);
  if (!verdict.valid) return refuse(verdict.status, verdict.code, verdict.message, verdict.retry_after);
  const { valid, ...grant } = verdict;
  return grant;
}

/** Where there is no verdict, it logs why. */
async function ask(gatehouse: Verifier, question: VerifyRequest): Promise<Verdict | undefined> {
  let reason: string;
  try {
    const { data, error } = await gatehouse.verify(question);
    if (data) return data;
    if (error.details?.[0]?.field === "token")
      return {
        valid: false,
        status: 401,
        code: "invalid_credential",
        message: "The credential is malformed.",
      };
    reason = `Gatehouse answered ${error.status} ${error.code} (${error.request_id}): ${error.message}`;
  } catch (error) {
    const causes = error instanceof Error && error.cause ? [error, error.cause] : [error];
    reason = gatehouse
      ? `${causes.join(": ")}\nIs Gatehouse running, and does the binding or the URL point to it?`
      : 'There is no binding. Bind GATEHOUSE to the service "gatehouse" and its entrypoint "Gatehouse".';
  }
  console.error(`Access could not be checked. ${reason.replaceAll(question.token, "[credential]")}`);
  return undefined;
}

function headerToken(
  headers: Headers,
  { header = "X-Planasonix-Api-Key" }: GuardOptions,
): string | undefined {
  return /^bearer\s+(.+)/i.exec(headers.get("authorization") ?? "")?.[1] ?? headers.get(header) ?? undefined;
}

function cookieToken(request: Incoming, { cookie }: GuardOptions): string | undefined {
  return cookie ? sentCookies(request.headers).get(cookie) : readCookie(request, ACCESS_COOKIE);
}

/** A WebSocket starts as a GET, but can change things. */
function isSafe({ method, headers }: Incoming): boolean {
  return ["GET", "HEAD", "OPTIONS"].includes(method) && !headers.has("upgrade");
}

/** Signing in is also where a member sets up the MFA that their organization has begun to require. */
function signInHelps(status: number, code: string): boolean {
  return status === 401 || code === "mfa_enrollment_required";
}

function opensPage({ method, headers }: Incoming): boolean {
  return method === "GET" && (headers.get("accept") ?? "").includes("text/html");
}

function toSignIn(request: Incoming, path: string): Response {
  const { pathname, search } = new URL(request.url);
  const location = `${path}${path.includes("?") ? "&" : "?"}return_to=${encodeURIComponent(pathname + search)}`;
  return new Response(null, { status: 302, headers: { location, "cache-control": "no-store" } });
}

function refusal(status: number, code: string, message: string, retryAfter?: number): Response {
  const response = Response.json({ error: { code, message } }, { status });
  if (status === 401) response.headers.set("www-authenticate", "Bearer");
  if (retryAfter) response.headers.set("retry-after", String(retryAfter));
  return response;
}
