// Where an app sends the browser. One that is signed in goes straight back with a code, and any other to the console first.

import { decide } from "../../../access/decide.ts";
import type { Records } from "../../../access/records.ts";
import { clientAddress, cookieToken } from "../../../access/request.ts";
import type { App } from "../../../catalog.ts";
import { catalog } from "../../../catalog.ts";
import { actorOf, inOrganization } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import type { Exchange } from "../../../core/route.ts";
import { errorPage } from "../../../http/page.ts";
import { limitCalls } from "../../../http/rate-limit.ts";
import { SECOND } from "../../../runtime/time.ts";
import { issueTicketWith } from "../../account/credentials/tickets.ts";
import { heldSignIns } from "../../account/sign-in/held.ts";
import { appNamed, OAuthError, parametersOf, redirect, refuseRepeats } from "./protocol.ts";

/** What a code stands for. */
export interface Authorization {
  app: string;
  redirectUri: string;
  challenge: string | null;
  nonce: string | null;
}

const LONGEST = 8000;

export async function authorize(call: Exchange): Promise<Response> {
  const asked = await parametersOf(call);
  const [appId, redirectUri] = [asked.get("client_id") ?? "", asked.get("redirect_uri") ?? ""];
  const app = appNamed(appId);
  const isOnce = asked.getAll("client_id").length === 1 && asked.getAll("redirect_uri").length === 1;
  if (!app?.redirect_uris.includes(redirectUri) || !isOnce) {
    const cause = app
      ? "Its redirect_uri is not one of those that are registered for the app."
      : "Its client_id names no app.";
    return errorPage(
      call.requestId,
      400,
      "This sign-in link is not valid",
      `${cause} Go back to ${catalog.product_name} and start again.`,
    );
  }
  // A POST from another site comes without the cookie, and the GET that follows with it.
  if (call.request.method === "POST")
    return redirect(call, `${call.config.publicUrl}/oauth/authorize?${asked}`);

  const back = (answer: Record<string, string>) =>
    redirect(call, redirectUri, { ...answer, state: asked.get("state"), iss: call.config.publicUrl });
  try {
    checkRequest(asked, app);
    const records = await signInFor(call, asked);
    if (records) {
      const authorization = {
        app: appId,
        redirectUri,
        challenge: asked.get("code_challenge"),
        nonce: asked.get("nonce"),
      };
      return back({ code: await issueCode(call, records, authorization) });
    }
    if (promptsOf(asked).includes("none")) throw new OAuthError("login_required", "Nobody is signed in.");
    return toConsole(call, asked);
  } catch (error) {
    if (!(error instanceof OAuthError)) throw error;
    return back({ error: error.code, error_description: error.message });
  }
}

function promptsOf(asked: URLSearchParams): string[] {
  return asked.get("prompt")?.split(" ") ?? [];
}

function checkRequest(asked: URLSearchParams, app: App): void {
  refuseRepeats(asked);
  const challenge = asked.get("code_challenge");
  const isS256 = asked.get("code_challenge_method") === "S256" && /^[\w-]{43}$/.test(challenge ?? "");
  const faults: [isFault: unknown, code: string, description: string][] = [
    [String(asked).length > LONGEST, "invalid_request", "The request is too long."],
    [asked.has("request"), "request_not_supported", "Send plain parameters."],
    [asked.has("request_uri"), "request_uri_not_supported", "Send plain parameters."],
    [asked.get("response_type") !== "code", "unsupported_response_type", "Use response_type=code."],
    [(asked.get("response_mode") ?? "query") !== "query", "invalid_request", "Use response_mode=query."],
    [!asked.get("scope")?.split(" ").includes("openid"), "invalid_scope", "Include the scope openid."],
    [
      !isS256 && (challenge || !app.secret_sha256),
      "invalid_request",
      "Send a code_challenge, with code_challenge_method=S256.",
    ],
    [!/^\d*$/.test(asked.get("max_age") ?? ""), "invalid_request", "max_age is a number of seconds."],
    [
      promptsOf(asked).includes("none") && promptsOf(asked).length > 1,
      "invalid_request",
      "prompt=none stands alone.",
    ],
  ];
  const fault = faults.find(([isFault]) => isFault);
  if (fault) throw new OAuthError(fault[1], fault[2]);
}

/** The sign-in of this browser that meets the request, if it has one. */
async function signInFor(call: Exchange, asked: URLSearchParams): Promise<Records | undefined> {
  if (promptsOf(asked).some((prompt) => prompt === "login" || prompt === "select_account")) return undefined;
  const wanted = asked.get("organization")?.toLowerCase();
  const token = wanted
    ? (await heldSignIns(call)).find(({ organization }) =>
        [organization.id, organization.slug].includes(wanted),
      )?.token
    : cookieToken(call, call.request);
  if (!token) return undefined;
  const decision = await decide(call, { token, address: clientAddress(call), scopes: [], fresh: true });
  if ("code" in decision || decision.credential.kind !== "session") return undefined;
  const maxAge = Number(asked.get("max_age") ?? Infinity) * SECOND;
  return call.now - decision.credential.createdAt < maxAge ? decision : undefined;
}

async function issueCode(
  call: Exchange,
  { credential }: Records,
  authorization: Authorization,
): Promise<string> {
  await limitCalls(call, credential.id);
  const ctx = inOrganization(call, credential.organizationId, actorOf(credential));
  const code = await issueTicketWith(
    ctx,
    "code",
    { userId: credential.owner?.id ?? "", credentialHash: credential.hash },
    authorization,
  );
  await commit(ctx, {
    action: "auth.app_authorized",
    target: credential.id,
    after: { app: authorization.app },
    steps: code.steps,
  });
  return code.token;
}

/** The console comes back with the request, less what it has then seen to. */
function toConsole(call: Exchange, asked: URLSearchParams): Response {
  const demands = ["prompt", "max_age", "organization"];
  const wantsAnother =
    promptsOf(asked).includes("login") || asked.has("max_age") || asked.has("organization");
  const organization = asked.get("organization");
  return redirect(call, `${call.config.publicUrl}/#/continue`, {
    request: String(new URLSearchParams([...asked].filter(([name]) => !demands.includes(name)))),
    show: wantsAnother ? "sign-in" : promptsOf(asked).includes("select_account") ? "accounts" : undefined,
    email: asked.get("login_hint"),
    organization: organization?.startsWith("org_") ? undefined : organization,
  });
}
