import { parse, serialize } from "hono/utils/cookie";
import type { Config } from "../runtime/config.ts";

type CookieName = "gatehouse_session" | "gatehouse_sso" | "gatehouse_device" | "gatehouse_others";

// Over https the __Host- prefix stops a sibling subdomain from planting the cookie.
function fullName(config: Config, name: CookieName): string {
  return config.publicUrl.startsWith("https:") ? `__Host-${name}` : name;
}

export function readCookie(config: Config, request: Request, name: CookieName): string | undefined {
  const header = request.headers.get("cookie");
  return header ? parse(header, fullName(config, name))[fullName(config, name)] : undefined;
}

/** A Set-Cookie header. Lax, because the identity provider sends the browser back from its own site. */
export function cookie(
  config: Config,
  name: CookieName,
  value: string,
  milliseconds: number,
): [string, string] {
  const full = fullName(config, name);
  const maxAge = Math.floor(milliseconds / 1000);
  return [
    "set-cookie",
    serialize(full, value, { httpOnly: true, sameSite: "Lax", path: "/", secure: full !== name, maxAge }),
  ];
}
