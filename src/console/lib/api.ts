import { type Client, createClient, GatehouseError } from "../../client/index.ts";

const SIGNED_OUT = ["missing_credential", "invalid_credential", "session_expired", "sso_session_required"];

const LONGEST_WAIT = 45_000;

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
        // A dialog cannot be left while its request is under way.
        signal: AbortSignal.timeout(LONGEST_WAIT),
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
