import type { Context, MiddlewareHandler } from "hono";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { GatehouseBinding, Grant } from "./binding.ts";

export type { GatehouseBinding, Grant };

export interface AccessEnv {
  Bindings: { GATEHOUSE: GatehouseBinding };
  Variables: { access: Grant };
}

export interface AccessOptions {
  /** Features that the organization's plan has to include. */
  features?: string[];
  /** Check against D1 and not the lease, for what must stop the moment a key is revoked. */
  fresh?: boolean;
  /** The catalog's `api_key_header`, if you have changed that. */
  header?: string;
  /** Where the credential is, if not in `Authorization: Bearer` or that header. */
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
  options: AccessOptions = {},
): MiddlewareHandler<AccessEnv> {
  const {
    features,
    fresh,
    header = "X-Planasonix-Api-Key",
    token: tokenOf = (c) => sentToken(c, header),
    ip: ipOf = (c) => c.req.header("cf-connecting-ip"),
  } = options;
  return async (c, next) => {
    const token = tokenOf(c);
    if (!token)
      return refuse(c, 401, "missing_credential", "Send an API key as `Authorization: Bearer <key>`.");

    // Left out unless it is wanted, since a Gatehouse of release 0.1 refuses the field.
    const inBackground = c.req.header("x-gatehouse-background") !== undefined && { background: true };
    const asked = { token, ip: ipOf(c), scopes: [scopes].flat(), features, fresh, ...inBackground };
    const answer = await c.env.GATEHOUSE.verify(asked).catch(() => undefined);
    if (answer?.error?.details?.[0]?.field === "token")
      return refuse(c, 401, "invalid_credential", "The credential is malformed.");
    if (!answer?.data)
      return refuse(c, 503, "storage_unavailable", "Access could not be checked. Try again shortly.");
    if (!answer.data.valid) {
      const { status, code, message, retry_after } = answer.data;
      if (retry_after) c.header("retry-after", String(retry_after));
      return refuse(c, status, code, message);
    }

    const { valid, ...grant } = answer.data;
    c.set("access", grant);
    return next();
  };
}

function sentToken(c: Context, header: string): string | undefined {
  return /^bearer\s+(.+)/i.exec(c.req.header("authorization") ?? "")?.[1] ?? c.req.header(header);
}

function refuse(c: Context, status: number, code: string, message: string): Response {
  if (status === 401) c.header("www-authenticate", "Bearer");
  if (status === 503) c.header("retry-after", "1");
  return c.json({ error: { code, message } }, status as ContentfulStatusCode);
}
