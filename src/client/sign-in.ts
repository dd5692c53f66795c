// Signs a browser in to the product, by OpenID Connect's code flow with PKCE. It keeps no state but cookies.
import { ACCESS_COOKIE, cookie, isSameOrigin, readCookie, sentCookies } from "./cookies.ts";
import { fromBase64, toBase64Url } from "./encoding.ts";
import type { Incoming } from "./guard.ts";

export interface SignInOptions {
  /** Gatehouse's public URL. */
  url: string;
  /** The app's name under `apps`. */
  clientId: string;
  clientSecret?: string;
  /** Where `callback` is served: one of the app's `redirect_uris`. A path is taken to be on the request's host. */
  redirectUri: string;
  /** Likewise, one of its `post_logout_redirect_uris`. Without it, signing out ends on Gatehouse's own page. */
  postLogoutRedirectUri?: string;
}

export interface SignIn {
  /** Sends the browser to Gatehouse. `?return_to=` names the path to end on. */
  start(request: Incoming): Promise<Response>;
  /** Sets the cookie that the middleware accepts, and sends the browser to that path. */
  callback(request: Incoming): Promise<Response>;
  /** For a form's POST. Ends the sign-in both in the product and in Gatehouse. */
  signOut(request: Incoming): Promise<Response>;
}

interface Tokens {
  access_token: string;
  id_token: string;
  expires_in: number;
}

/** Only ever handed back to Gatehouse, to say which sign-in to end. */
const ID_COOKIE = "gatehouse_id";

/** Followed by the state, so that each tab has an attempt of its own. */
const ATTEMPT_COOKIE = "gatehouse_attempt_";
const ATTEMPT_SECONDS = 3600;
/** Together, these keep abandoned attempts from growing the Cookie header past what servers take. */
const ATTEMPTS_AT_A_TIME = 5;
const LONGEST_PATH = 1000;

const PASSED_ON = ["organization", "login_hint", "prompt"];

export function createSignIn(options: SignInOptions): SignIn {
  const { clientId: client_id, clientSecret, redirectUri, postLogoutRedirectUri } = options;
  const endpoint = (name: string) => `${options.url.replace(/\/+$/, "")}/oauth/${name}`;

  async function start(request: Incoming): Promise<Response> {
    const site = new URL(redirectUri, request.url);
    const asked = new URL(request.url).searchParams;
    const [state, verifier] = [random(16), random(32)];
    const query = new URLSearchParams({
      client_id,
      redirect_uri: absolute(redirectUri, request),
      response_type: "code",
      scope: "openid",
      state,
      code_challenge: toBase64Url(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(verifier))),
      code_challenge_method: "S256",
    });
    for (const [name, value] of asked) if (PASSED_ON.includes(name)) query.set(name, value);

    const path = toBase64Url(new TextEncoder().encode(ownPath(asked.get("return_to"), site)));
    const earlier = [...sentCookies(request.headers).keys()].flatMap(
      (name) => new RegExp(`${ATTEMPT_COOKIE}[\\w-]+$`).exec(name) ?? [],
    );
    return redirect(`${endpoint("authorize")}?${query}`, [
      ...earlier.slice(0, 1 - ATTEMPTS_AT_A_TIME).map((name) => cookie(site, name, "", 0)),
      cookie(site, ATTEMPT_COOKIE + state, `${verifier}.${path}`, ATTEMPT_SECONDS),
    ]);
  }

  async function callback(request: Incoming): Promise<Response> {
    const site = new URL(redirectUri, request.url);
    const answer = new URL(request.url).searchParams;
    const attempt = ATTEMPT_COOKIE + answer.get("state");
    const [code_verifier, path = ""] = readCookie(request, attempt)?.split(".") ?? [];
    if (!code_verifier)
      return failure(400, "This sign-in has expired, or began in another browser. Start again.");
    const code = answer.get("code");
    if (!code) {
      console.error(`Sign-in failed. Gatehouse sent back the error ${JSON.stringify(answer.get("error"))}.`);
      return failure(400, "You were not signed in. Start again.");
    }

    const tokens = await exchange({ code, code_verifier, redirect_uri: absolute(redirectUri, request) });
    if (!tokens) return failure(502, "The sign-in could not be finished. Start again.");
    return redirect(site.origin + ownPath(new TextDecoder().decode(fromBase64(path)), site), [
      cookie(site, attempt, "", 0),
      cookie(site, ACCESS_COOKIE, tokens.access_token, tokens.expires_in),
      cookie(site, ID_COOKIE, tokens.id_token, tokens.expires_in),
    ]);
  }

  /** Where there are no tokens, it logs why. */
  async function exchange(grant: Record<string, string>): Promise<Tokens | undefined> {
    const body = new URLSearchParams({ grant_type: "authorization_code", client_id, ...grant });
    if (clientSecret) body.set("client_secret", clientSecret);
    try {
      const response = await fetch(endpoint("token"), {
        method: "POST",
        body,
        signal: AbortSignal.timeout(10_000),
      });
      const answer = (await response.json().catch(() => ({}))) as Tokens & { error?: unknown };
      if (response.ok && answer.access_token) return answer;
      console.error(
        `Sign-in failed. ${endpoint("token")} answered ${response.status} ${JSON.stringify(answer.error ?? "")}.`,
      );
    } catch (error) {
      console.error(`Sign-in failed. ${endpoint("token")} did not answer: ${error}`);
    }
    return undefined;
  }

  async function signOut(request: Incoming): Promise<Response> {
    if (!isSameOrigin(request)) return failure(403, "Sign out from this site's own pages.");
    const site = new URL(redirectUri, request.url);
    const query = new URLSearchParams({ client_id });
    const hint = readCookie(request, ID_COOKIE);
    if (hint) query.set("id_token_hint", hint);
    if (postLogoutRedirectUri)
      query.set("post_logout_redirect_uri", absolute(postLogoutRedirectUri, request));
    const cleared = [ACCESS_COOKIE, ID_COOKIE].map((name) => cookie(site, name, "", 0));
    return redirect(`${endpoint("logout")}?${query}`, cleared);
  }

  return { start, callback, signOut };
}

/** A whole address stays as it is written, since Gatehouse compares it character for character. */
function absolute(uri: string, request: Incoming): string {
  return uri.startsWith("/") ? new URL(request.url).origin + uri : uri;
}

/** Anything that leads off the site becomes its front page. */
function ownPath(wanted: string | null, site: URL): string {
  if (!wanted || !URL.canParse(wanted, site.origin)) return "/";
  const { href } = new URL(wanted, site.origin);
  const path = href.slice(site.origin.length);
  return href.startsWith(`${site.origin}/`) && path.length <= LONGEST_PATH ? path : "/";
}

function random(bytes: number): string {
  return toBase64Url(crypto.getRandomValues(new Uint8Array(bytes)));
}

function redirect(location: string, cookies: string[]): Response {
  const headers = new Headers({ location, "cache-control": "no-store" });
  for (const value of cookies) headers.append("set-cookie", value);
  return new Response(null, { status: 303, headers });
}

function failure(status: number, text: string): Response {
  return new Response(text, { status, headers: { "cache-control": "no-store" } });
}
