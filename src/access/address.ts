import ipaddr from "ipaddr.js";

// An address is held as its family's digit and then its bytes in hex: 192.0.2.1 is "4c0000201".
// JavaScript and SQLite order these strings alike, and no IPv6 range holds an IPv4 address.

export interface Range {
  /** In its one canonical spelling. */
  cidr: string;
  first: string;
  last: string;
}

const OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
const IPV4 = new RegExp(`^${OCTET}\\.${OCTET}\\.${OCTET}\\.${OCTET}$`);
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));
const MAPPED = "600000000000000000000ffff";
const UNREADABLE = "Use an address or a CIDR range, such as 203.0.113.7, 203.0.113.0/24 or 2001:db8::/48.";

/** An IPv4 address written as IPv6 (`::ffff:192.0.2.1`) counts as IPv4. */
export function parseAddress(text: string): string | undefined {
  const address = parseEither(text);
  return address?.startsWith(MAPPED) ? `4${address.slice(-8)}` : address;
}

function parseEither(text: string): string | undefined {
  const octets = IPV4.exec(text);
  if (octets) return `4${hex(octets[1])}${hex(octets[2])}${hex(octets[3])}${hex(octets[4])}`;
  // ipaddr.js also takes zone ids, octal octets and `::a.b.c.d`, which it reads as IPv4-mapped.
  const bare = text.replace(/^\[(.*)\]$/, "$1");
  const tail = bare.slice(bare.lastIndexOf(":") + 1);
  if (!/^[0-9a-f:.]{2,45}$/i.test(bare) || !ipaddr.IPv6.isValid(bare)) return undefined;
  if (tail.includes(".") && (!IPV4.test(tail) || bare === `::${tail}`)) return undefined;
  const groups = ipaddr.IPv6.parse(bare).parts.map((part) => part.toString(16).padStart(4, "0"));
  return `6${groups.join("")}`;
}

function hex(octet: string | undefined): string | undefined {
  return HEX[Number(octet)];
}

export function formatAddress(address: string): string {
  const bytes = address.slice(1).match(/../g) ?? [];
  return ipaddr.fromByteArray(bytes.map((byte) => Number.parseInt(byte, 16))).toString();
}

/** Takes an address, CIDR, a netmask, `192.0.2.*`, or `first-last` where that is exactly one block. */
export function parseRange(typed: string): Range | { fault: string } {
  const text = typed.replace(/\s*([/\p{Pd}])\s*/gu, "$1").trim();
  if (/(?:^|[:.-])0\d+\.|\.0\d/.test(text)) {
    return { fault: "A leading zero is ambiguous, since some tools read it as octal. Remove it." };
  }
  const [from = "", to, ...more] = text.split(/\p{Pd}/u);
  if (to !== undefined) return more.length > 0 ? { fault: UNREADABLE } : blockBetween(from, to);
  if (/^(?:\d+\.){1,3}\*(?:\.\*)*$/.test(text)) {
    return blockBetween(text.replaceAll("*", "0"), text.replaceAll("*", "255"));
  }

  const [host = "", suffix, ...extra] = text.split("/");
  const address = parseEither(host);
  if (!address || extra.length > 0) return { fault: UNREADABLE };
  const bits = widthOf(address);
  const length = suffix === undefined ? bits : prefixLength(suffix, bits);
  if (length === undefined) return { fault: `The prefix length after the slash must be 0 to ${bits}.` };

  const range = blockAround(address, length);
  const single = blockAround(address, bits);
  if (range.first === single.first) return range;
  return {
    fault: `This has host bits set. Use ${range.cidr} for the network, or ${single.cidr} for the one address.`,
  };
}

function prefixLength(suffix: string, bits: number): number | undefined {
  if (bits === 32 && IPV4.test(suffix))
    return ipaddr.IPv4.parse(suffix).prefixLengthFromSubnetMask() ?? undefined;
  return /^\d{1,3}$/.test(suffix) && Number(suffix) <= bits ? Number(suffix) : undefined;
}

function widthOf(address: string): number {
  return (address.length - 1) * 4;
}

function blockAround(address: string, length: number): Range {
  if (address.startsWith(MAPPED) && length >= 96) return blockAround(`4${address.slice(-8)}`, length - 96);
  // The family's digit rides along above the address's own bits.
  const hostBits = (1n << BigInt(widthOf(address) - length)) - 1n;
  const value = BigInt(`0x${address}`);
  const first = (value & ~hostBits).toString(16);
  return { cidr: `${formatAddress(first)}/${length}`, first, last: (value | hostBits).toString(16) };
}

function blockBetween(from: string, to: string): Range | { fault: string } {
  const [first, last] = [parseAddress(from), parseAddress(to)];
  if (!first || !last || first.length !== last.length) return { fault: UNREADABLE };
  const differing = BigInt(`0x${first}`) ^ BigInt(`0x${last}`);
  const range = blockAround(first, widthOf(first) - (differing ? differing.toString(2).length : 0));
  if (range.first === first && range.last === last) return range;
  return { fault: `This span is not one CIDR block. Split it into blocks, or widen it to ${range.cidr}.` };
}

/** For ranges that were validated when they were saved. */
export function storedRange(cidr: string): Range {
  const range = parseRange(cidr);
  if ("fault" in range) throw new RangeError("A stored range does not parse");
  return range;
}
