import { catalog, documentedKeyHeader, isAdopted } from "../catalog.ts";
import type { Config } from "../runtime/config.ts";

/** Whether a browser vouches that the request came from the console's own pages. */
export function isSameOrigin(config: Config, request: Request): boolean {
  const origin = request.headers.get("origin");
  if (origin === null) return request.headers.get("sec-fetch-site") === "same-origin";
  return origin === config.publicUrl || origin === new URL(request.url).origin;
}

/** Lets the pages of `CORS_ORIGINS` call with a bearer token. They never get to use the cookie. */
export function withCors(config: Config, request: Request, response: Response): Response {
  if (config.corsOrigins.length === 0) return response;
  const { headers } = response;
  const origin = request.headers.get("origin");
  headers.append("vary", "Origin");
  if (origin === null || !config.corsOrigins.includes(origin)) return response;
  headers.set("access-control-allow-origin", origin);
  headers.set("access-control-expose-headers", "Retry-After, X-Request-Id");
  if (request.method === "OPTIONS") {
    headers.set("access-control-allow-methods", "GET, POST, PUT, DELETE");
    const asked = request.headers.get("access-control-request-headers")?.toLowerCase() ?? "";
    const unlisted = ["X-Gatehouse-Background", catalog.api_key_header].filter(
      (name) =>
        !isAdopted(catalog) || name === documentedKeyHeader(catalog) || asked.includes(name.toLowerCase()),
    );
    headers.set(
      "access-control-allow-headers",
      ["Authorization", "Content-Type", "Idempotency-Key", ...unlisted].join(", "),
    );
    headers.set("access-control-max-age", "7200");
  }
  return response;
}
