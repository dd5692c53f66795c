// For Express, and any server whose handlers take Node's request, its response and `next`.
import type { Grant, Verifier } from "./binding.ts";
import { checkAccess, type GuardOptions, type Incoming } from "./guard.ts";

export type { Grant };

declare global {
  namespace Express {
    interface Request {
      /** Set by `requireAccess`, on the routes that use it. */
      access: Grant;
    }
  }
}

export interface NodeRequest {
  method?: string;
  url?: string;
  originalUrl?: string;
  headers: Record<string, string | string[] | undefined>;
  ip?: string;
  socket: { remoteAddress?: string; encrypted?: boolean };
  access?: Grant;
}

export interface NodeResponse {
  statusCode: number;
  appendHeader(name: string, value: string): unknown;
  end(body: Uint8Array): unknown;
}

export type Middleware<Req = NodeRequest> = (
  req: Req,
  res: NodeResponse,
  next: (error?: unknown) => void,
) => Promise<void>;

export interface AccessOptions<Req = NodeRequest> extends GuardOptions {
  /** Where the credential is, if not in `Authorization: Bearer`, the key's header or the sign-in's cookie. */
  token?: (req: Req) => string | undefined;
  /** Where the end user's address is, if not in `req.ip`, which follows Express's `trust proxy`. */
  ip?: (req: Req) => string | undefined;
}

/** Lets a request through if its credential has all these scopes, and sets `req.access`. */
export function requireAccess<Req extends NodeRequest = NodeRequest>(
  gatehouse: Verifier,
  scopes: string | string[] = [],
  { token, ip = (req) => req.ip ?? req.socket.remoteAddress, ...options }: AccessOptions<Req> = {},
): Middleware<NoInfer<Req>> {
  return async (req, res, next) => {
    try {
      const found = { token: token && (token(req) ?? ""), ip: ip(req) };
      const access = await checkAccess(gatehouse, incoming(req), scopes, { ...options, ...found });
      if (access instanceof Response) return await send(res, access);
      req.access = access;
    } catch (error) {
      return next(error);
    }
    next();
  };
}

/** Serves one of `createSignIn`'s handlers. */
export function serve(handler: (request: Incoming) => Promise<Response>): Middleware {
  return async (req, res, next) => {
    try {
      await send(res, await handler(incoming(req)));
    } catch (error) {
      next(error);
    }
  };
}

function incoming(req: NodeRequest): Incoming {
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(req.headers)) {
    // HTTP/2 keeps its request line among the headers.
    if (!name.startsWith(":")) for (const value of [values].flat()) headers.append(name, value);
  }
  const url = new URL(req.socket.encrypted ? "https://unknown.invalid" : "http://unknown.invalid");
  // The setter ignores a malformed host, where the constructor would throw.
  url.host = String(req.headers.host ?? req.headers[":authority"] ?? "");
  const target = req.originalUrl ?? req.url ?? "/";
  return { method: req.method ?? "GET", url: url.origin + (target.startsWith("/") ? target : "/"), headers };
}

async function send(res: NodeResponse, response: Response): Promise<void> {
  res.statusCode = response.status;
  response.headers.forEach((value, name) => void res.appendHeader(name, value));
  res.end(new Uint8Array(await response.arrayBuffer()));
}
