import { type Range, storedRange } from "../../../access/address.ts";
import { compileRanges, covers } from "../../../access/ranges.ts";

const PRIVATE = compileRanges(
  [
    "10.0.0.0/8",
    "100.64.0.0/10",
    "127.0.0.0/8",
    "169.254.0.0/16",
    "172.16.0.0/12",
    "192.168.0.0/16",
    "::1/128",
    "fc00::/7",
    "fe80::/10",
  ].map(storedRange),
);

/** The `CF-Connecting-IP` of a request that any Worker, of any Cloudflare customer, sends to another zone. */
const ALL_WORKERS = storedRange("2a06:98c0:3600::103").first;

export function warningsFor({ cidr, first, last }: Range): string[] {
  if (cidr.endsWith("/0")) return [`This allows every ${cidr.includes(":") ? "IPv6" : "IPv4"} address.`];
  if (covers(PRIVATE, first, last)) {
    return [
      "This range is private, so no request from the Internet comes from it. Add the public address instead.",
    ];
  }
  if (first <= ALL_WORKERS && ALL_WORKERS <= last) {
    return ["This holds the address that all Cloudflare Workers share, so anyone's Worker would be allowed."];
  }
  return [];
}
