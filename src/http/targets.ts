import ipaddr from "ipaddr.js";

const INTERNAL_NAME = /^[^.]*$|\.(?:local|localdomain|internal|intranet|lan|corp|home|home\.arpa)$/;

/**
 * Why Gatehouse will not call a URL that a customer gave, if it will not. The URL parser has already
 * turned octal, hex and integer hosts into one form. Names that resolve to private addresses are
 * left to the platform: a Worker's fetch reaches the public Internet only.
 */
export function targetFault(
  target: string,
  { allowLoopbackTargets }: { allowLoopbackTargets: boolean },
): string | undefined {
  const url = URL.parse(target);
  if (!url || !/^https?:$/.test(url.protocol)) return "Use a whole URL that starts with https://.";
  if (url.username || url.password)
    return "Remove the user name and password from the URL. Use a header instead.";
  const reach = reachOf(url.hostname.replace(/\.+$/, ""));
  if (reach === "loopback" && allowLoopbackTargets) return undefined;
  if (reach !== "public") return "Use a public host, not a private, loopback or link-local one.";
  if (/^[\d.]+$|^\[/.test(url.hostname))
    return "Use a host name. Cloudflare Workers cannot call an IP address.";
  return url.protocol === "https:" ? undefined : "Use https://, so that the request is encrypted.";
}

function reachOf(host: string): "public" | "loopback" | "private" {
  const literal = host.replace(/^\[|\]$/g, "");
  if (!ipaddr.isValid(literal)) {
    if (/(?:^|\.)localhost$/.test(host)) return "loopback";
    return INTERNAL_NAME.test(host) ? "private" : "public";
  }
  const address = ipaddr.process(literal);
  if (address.range() === "loopback") return "loopback";
  // Outside 2000::/3, IPv6 has nothing public, though ipaddr.js calls some of it unicast.
  const isGlobal = address.kind() === "ipv4" || address.match(ipaddr.parseCIDR("2000::/3"));
  return isGlobal && address.range() === "unicast" ? "public" : "private";
}
