// Finds the credential and the address in an HTTP request.

import { catalog } from "../catalog.ts";
import { readCookie } from "../http/cookies.ts";
import { ApiError } from "../http/errors.ts";
import type { Context } from "../runtime/context.ts";
import { parseAddress } from "./address.ts";

export function headerToken({ headers }: Request): string | undefined {
  const authorization = headers.get("authorization");
  if (authorization && /^bearer\s/i.test(authorization)) return authorization.slice(7).trim();
  return headers.get(catalog.api_key_header) || undefined;
}

export function cookieToken(ctx: Context, request: Request): string | undefined {
  return readCookie(ctx.config, request, "gatehouse_session") || undefined;
}

export function isBackground(request: Request): boolean {
  return request.headers.has("x-gatehouse-background");
}

export function clientAddress(ctx: Context): string | undefined {
  return ctx.ip === null ? undefined : parseAddress(ctx.ip);
}

/** Looks at every character, so the time taken says nothing about the token. An empty `expected` matches nothing. */
export function isToken(sent: string | null | undefined, expected: string): boolean {
  if (!sent) return false;
  let difference = sent.length ^ expected.length;
  for (let i = 0; i < expected.length; i++)
    difference |= sent.charCodeAt(i % sent.length) ^ expected.charCodeAt(i);
  return difference === 0;
}

export function wrongDeploymentToken(wanted: "operator" | "service", sent: string | undefined): ApiError {
  return new ApiError(
    sent ? "invalid_credential" : "missing_credential",
    `Send the ${wanted} token as a bearer token.`,
  );
}
