// What the OpenID Connect endpoints share. They speak OAuth's forms and errors, and not this API's envelope.

import { type App, catalog } from "../../../catalog.ts";
import type { Exchange } from "../../../core/route.ts";
import { readText } from "../../../http/body.ts";
import { respond } from "../../../http/respond.ts";

export class OAuthError extends Error {
  readonly code: string;
  readonly status: number;

  constructor(code: string, description: string, status = 400) {
    super(description);
    this.code = code;
    this.status = status;
  }
}

export function appNamed(id: string | null | undefined): App | undefined {
  return id && Object.hasOwn(catalog.apps, id) ? catalog.apps[id] : undefined;
}

/** From the query of a GET, or the form of a POST. One that is empty counts as left out. */
export async function parametersOf({ request }: Exchange): Promise<URLSearchParams> {
  const sent = new URLSearchParams(
    request.method === "POST" ? await readText(request) : new URL(request.url).search,
  );
  return new URLSearchParams([...sent].filter(([, value]) => value !== ""));
}

export function refuseRepeats(parameters: URLSearchParams): void {
  if (new Set(parameters.keys()).size < parameters.size)
    throw new OAuthError("invalid_request", "A parameter is repeated.");
}

/** Any page may read these, since no cookie counts here. */
export function json(call: Exchange, body: object, status = 200): Response {
  return respond(call.requestId, status, JSON.stringify(body), undefined, [
    ["access-control-allow-origin", "*"],
    ...call.reply.headers,
  ]);
}

export function redirect(
  call: Exchange,
  target: string,
  parameters: Record<string, string | null | undefined> = {},
): Response {
  const query = new URLSearchParams(
    Object.entries(parameters).flatMap(([name, value]) => (value ? [[name, value]] : [])),
  );
  const location = query.size === 0 ? target : `${target}${target.includes("?") ? "&" : "?"}${query}`;
  return respond(call.requestId, call.request.method === "POST" ? 303 : 302, null, undefined, [
    ...call.reply.headers,
    ["location", location],
  ]);
}
