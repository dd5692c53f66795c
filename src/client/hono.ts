import type { Context, MiddlewareHandler } from "hono";
import type { GatehouseBinding, Grant, Verifier } from "./binding.ts";
import { checkAccess, type GuardOptions } from "./guard.ts";

export type { GatehouseBinding, Grant };

export interface AccessEnv {
  Bindings: { GATEHOUSE: GatehouseBinding };
  Variables: { access: Grant };
}

export interface AccessOptions extends GuardOptions {
  /** What to ask in place of the binding, such as `createVerifier(…)`. Outside a Worker, also give `ip`. */
  gatehouse?: Verifier;
  /** Where the credential is, if not in `Authorization: Bearer`, the key's header or the sign-in's cookie. */
  token?: (c: Context) => string | undefined;
  /** Where the end user's address is, if not in `CF-Connecting-IP`. */
  ip?: (c: Context) => string | undefined;
}

/**
 * Lets a request through if its credential has all these scopes, and sets `c.var.access`.
 * Needs a service binding named GATEHOUSE to the API Worker's `Gatehouse` entrypoint.
 */
export function requireAccess(
  scopes: string | string[] = [],
  { gatehouse, token, ip, ...options }: AccessOptions = {},
): MiddlewareHandler<AccessEnv> {
  // Only a Worker has a binding, and there Cloudflare writes the header.
  const usualIp = (c: Context) => (gatehouse ? undefined : c.req.header("cf-connecting-ip"));
  return async (c, next) => {
    const access = await checkAccess(gatehouse ?? c.env?.GATEHOUSE, c.req.raw, scopes, {
      ...options,
      token: token && (token(c) ?? ""),
      ip: ip ? (ip(c) ?? "") : usualIp(c),
    });
    // Through the context, so that headers which earlier middleware set are kept.
    if (access instanceof Response) return c.newResponse(access.body, access);
    c.set("access", access);
    return next();
  };
}
