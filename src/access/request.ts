// Finds the credential and the address in an HTTP request.
import { catalog } from "../catalog.ts";
import { sha256 } from "../crypto/hash.ts";
import { readCookie } from "../http/cookies.ts";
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

/** Hashes are compared, so the time taken says nothing about the token. */
export function isToken(token: string | null | undefined, hash: string): boolean {
  return !!token && sha256(token) === hash;
}
