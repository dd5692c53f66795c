// The cookies on the product's own host. Their values are URL-safe, so nothing here encodes.

/** Holds the access token. Not the console's name, since a browser shares cookies between ports. */
export const ACCESS_COOKIE: string = "gatehouse_access";

// The prefix stops a sibling subdomain from planting the cookie. It needs https, which a local run lacks.
const PREFIX = "__Host-";

function isLocal({ protocol, hostname }: URL): boolean {
  return protocol === "http:" && /^(?:127\.0\.0\.1|\[::1\]|(?:.+\.)?localhost)$/.test(hostname);
}

/** By their names as sent. */
export function sentCookies(headers: Headers): Map<string, string> {
  const pairs = (headers.get("cookie") ?? "").matchAll(/([^\s;=]+)=([^;]*)/g);
  return new Map([...pairs].map(([, name = "", value = ""]) => [name, value.trim()]));
}

export function readCookie(
  { url, headers }: Pick<Request, "url" | "headers">,
  name: string,
): string | undefined {
  const cookies = sentCookies(headers);
  // Behind a proxy, a request to an https address can look local.
  return cookies.get(PREFIX + name) || (isLocal(new URL(url)) && cookies.get(name)) || undefined;
}

/** A Set-Cookie value. Lax, because the browser comes back from Gatehouse's site. */
export function cookie(site: URL, name: string, value: string, seconds: number): string {
  const rest = `${name}=${value}; Max-Age=${seconds}; Path=/; HttpOnly; SameSite=Lax`;
  return isLocal(site) ? rest : `${PREFIX}${rest}; Secure`;
}

/** Whether a browser vouches that the request came from this host's own pages. */
export function isSameOrigin({ url, headers }: Pick<Request, "url" | "headers">): boolean {
  const site = headers.get("sec-fetch-site");
  if (site !== null) return site === "same-origin";
  const own = new URL(url);
  // A proxy that ends TLS hides the scheme.
  return [own.origin, `https://${own.host}`].includes(headers.get("origin") ?? "");
}
