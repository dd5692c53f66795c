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

export const UNREADABLE: string =
  "Use an address or a CIDR range, such as 203.0.113.7, 203.0.113.0/24 or 2001:db8::/48.";

/** Text that is not understood whole. The message says why, and what to write instead. */
export class Unreadable extends Error {}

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

/** Takes an address, CIDR, a mask after a slash, `192.0.2.*`, or `first-last`, which may be several blocks. */
export function parseRanges(typed: string): Range[] {
  if (typed.length > 200) throw new Unreadable(UNREADABLE);
  const text = typed.replace(/\s*([/\p{Pd}])\s*/gu, "$1").trim();
  if (/(?:^|[:.-])0\d+\.|\.0\d/.test(text))
    throw new Unreadable("A leading zero is ambiguous, since some tools read it as octal. Remove it.");
  const [from = "", to, ...more] = text.split(/\p{Pd}|\.\./u);
  if (more.length > 0) throw new Unreadable(UNREADABLE);
  // In `192.0.2.10-20`, the end is a last octet.
  if (to !== undefined)
    return blocksBetween(from, /^\d+$/.test(to) ? from.replace(/(?<=\.)\d+$|^[^.]*$/, to) : to);
  if (/^(?:\d+\.){1,3}[*x](?:\.[*x])*$/i.test(text))
    return blocksBetween(text.replace(/[*x]/gi, "0"), text.replace(/[*x]/gi, "255"));

  const [host = "", suffix, ...extra] = text.split("/");
  const address = parseEither(host);
  if (!address || extra.length > 0) throw new Unreadable(UNREADABLE);
  const bits = widthOf(address);
  const range = blockAround(address, suffix === undefined ? bits : prefixLength(suffix, bits));
  const single = blockAround(address, bits);
  if (range.first === single.first) return [range];
  throw new Unreadable(
    `This has host bits set. Use ${range.cidr} for the network, or ${single.cidr} for the one address.`,
  );
}

/** For text that has to be one block. */
export function parseRange(typed: string): Range | { fault: string } {
  try {
    return oneBlock(parseRanges(typed));
  } catch (error) {
    if (error instanceof Unreadable) return { fault: error.message };
    throw error;
  }
}

export function oneBlock([range, ...rest]: Range[]): Range {
  if (!range) throw new Unreadable(UNREADABLE);
  if (rest.length === 0) return range;
  const ends = [range, ...rest].flatMap(({ first, last }) => [first, last]).sort();
  const [first = "", last = ""] = [ends[0], ends.at(-1)];
  const differing = (BigInt(`0x${first}`) ^ BigInt(`0x${last}`)).toString(2).length;
  const wider = first.length === last.length && blockAround(first, widthOf(first) - differing).cidr;
  throw new Unreadable(
    `This is ${rest.length + 1} CIDR blocks, and an entry is one. Import it to add them all${wider ? `, or widen it to ${wider}` : ""}.`,
  );
}

/** Whether this can only be meant as a netmask or a wildcard mask, since no host has such an address. */
export function isMask(text: string): boolean {
  return IPV4.test(text) && /^(?:255\.|0\.|(?:128|192|224|240|248|252|254)\.0\.0\.0$)/.test(text);
}

function prefixLength(suffix: string, bits: number): number {
  if (bits === 32 && IPV4.test(suffix)) {
    const mask = ipaddr.IPv4.parse(suffix);
    const inverse = new ipaddr.IPv4(mask.octets.map((octet) => 255 - octet));
    const length = mask.prefixLengthFromSubnetMask() ?? inverse.prefixLengthFromSubnetMask();
    if (length !== null) return length;
    throw new Unreadable("This mask has gaps, so it is no range. Use one such as 255.255.255.0.");
  }
  if (/^\d{1,3}$/.test(suffix) && Number(suffix) <= bits) return Number(suffix);
  throw new Unreadable(`The prefix length after the slash must be 0 to ${bits}.`);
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

/** The fewest blocks that hold exactly the addresses from one end to the other. */
function blocksBetween(from: string, to: string): Range[] {
  const [first, last] = [parseAddress(from), parseAddress(to)];
  if (!first || !last || first.length !== last.length) throw new Unreadable(UNREADABLE);
  if (first > last) throw new Unreadable("This span ends before it starts. Put the lower address first.");
  const blocks: Range[] = [];
  const end = BigInt(`0x${last}`) + 1n;
  for (let next = BigInt(`0x${first}`); next < end; ) {
    const hostBits = Math.min(...[next & -next, end - next].map((size) => size.toString(2).length - 1));
    blocks.push(blockAround(next.toString(16), widthOf(first) - hostBits));
    next += 1n << BigInt(hostBits);
  }
  return blocks;
}

/** For ranges that were validated when they were saved. */
export function storedRange(cidr: string): Range {
  const range = parseRange(cidr);
  if ("fault" in range) throw new RangeError("A stored range does not parse");
  return range;
}
