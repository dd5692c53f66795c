import { type Client, createClient, GatehouseError } from "../../client/index.ts";

const SIGNED_OUT = ["missing_credential", "invalid_credential", "session_expired", "sso_session_required"];

/** Fires `signedout` when an answer shows that the sign-in has ended. */
export const signals: EventTarget = new EventTarget();

let shownAccount: string | undefined;

/** Another tab may switch the cookie. Requests name the account on screen, so that none acts on another. */
export function showAccount(userId: string | undefined): void {
  shownAccount = userId;
}

function client(headers: Record<string, string>): Client {
  return createClient({
    url: location.origin,
    retries: 1,
    maxWait: 2,
    async fetch(url, init) {
      const response = await fetch(url, {
        ...init,
        headers: {
          ...Object.fromEntries(new Headers(init.headers)),
          ...(shownAccount && { "x-gatehouse-account": shownAccount }),
          ...headers,
        },
      });
      const code = [401, 409].includes(response.status) && (await response.clone().json()).error?.code;
      if (SIGNED_OUT.includes(code)) signals.dispatchEvent(new Event("signedout"));
      if (code === "organization_switched") location.reload();
      return response;
    },
  });
}

export const api: Client = client({});

/** For polling, which must not keep an idle sign-in alive. */
export const quietApi: Client = client({ "x-gatehouse-background": "1" });

export function hasCode(error: unknown, code: GatehouseError["code"]): boolean {
  return error instanceof GatehouseError && error.code === code;
}

/** The API's messages speak to programs. These take their place where a person would stumble. */
const forPeople: Partial<Record<string, string>> = {
  invalid_login:
    "The email or password is wrong. If you are in several organizations, each may have its own password.",
  sso_required: "Your organization requires single sign-on. Use that to sign in.",
  too_many_attempts: "Too many tries. Try again later.",
  rate_limited: "Too many requests. Try again in a minute.",
  ip_not_allowed: "Your address is not on the organization's allowlist.",
  organization_suspended: "The organization is suspended. Contact support.",
};

export function explainCode(code: string): string | undefined {
  return Object.hasOwn(forPeople, code) ? forPeople[code] : undefined;
}

export function explain(error: unknown): string {
  if (error instanceof GatehouseError && error.code === "too_many_attempts" && error.retryAfter)
    return `Too many tries. Try again in ${Math.max(2, Math.ceil(error.retryAfter / 60))} minutes.`;
  if (error instanceof GatehouseError) return explainCode(error.code) ?? error.message;
  return "The server could not be reached. Check your connection and try again.";
}
