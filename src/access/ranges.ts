// CIDR blocks, packed for lookup. A block is the bytes of its first address and one more for its prefix length.
import type { Range } from "./address.ts";

/** Sorted blocks that do not overlap: those of IPv4, those of IPv6 up to /64, and the longer ones. */
export type Ranges = readonly [Uint8Array, Uint8Array, Uint8Array];

/** The bytes of an address that each of the three tables keeps. */
const WIDTHS = [4, 8, 16] as const;
const NONE = new Uint8Array();

export function compileRanges(blocks: readonly Pick<Range, "first" | "last">[]): Ranges {
  const tables: [number[], number[], number[]] = [[], [], []];
  let end = "";
  // Blocks nest or lie apart, so the widest comes first and those inside it are left out.
  const ordered = blocks.toSorted((a, b) =>
    a.first === b.first ? (a.last > b.last ? -1 : 1) : a.first < b.first ? -1 : 1,
  );
  for (const { first, last } of ordered) {
    if (first <= end) continue;
    end = last;
    const length = prefixLengthOf(first, last);
    const table = first.startsWith("4") ? 0 : length <= 64 ? 1 : 2;
    for (let index = 0; index < WIDTHS[table]; index++) tables[table].push(byteOf(first, index));
    tables[table].push(length);
  }
  const pack = (bytes: number[]) => (bytes.length > 0 ? Uint8Array.from(bytes) : NONE);
  return [pack(tables[0]), pack(tables[1]), pack(tables[2])];
}

/** Whether one block holds the address `first`, or everything from `first` to `last`. O(log n). */
export function covers(ranges: Ranges, first: string | undefined, last: string | undefined = first): boolean {
  if (!first || !last) return false;
  if (first.startsWith("4")) return holds(ranges[0], WIDTHS[0], first, last);
  return holds(ranges[1], WIDTHS[1], first, last) || holds(ranges[2], WIDTHS[2], first, last);
}

export function sizeOf(ranges: Ranges): number {
  return ranges[0].length + ranges[1].length + ranges[2].length;
}

function holds(table: Uint8Array, width: number, first: string, last: string): boolean {
  let low = 0;
  let high = table.length / (width + 1);
  while (low < high) {
    const middle = (low + high) >>> 1;
    const order = compare(first, table, middle * (width + 1), width);
    if (order === 0) return first === last || compare(last, table, middle * (width + 1), width) === 0;
    if (order > 0) low = middle + 1;
    else high = middle;
  }
  return false;
}

/** Zero where the address is in the block at `offset`, and otherwise the side that it is on. */
function compare(address: string, table: Uint8Array, offset: number, width: number): number {
  for (let index = 0, bits = table[offset + width] ?? 0; bits > 0; index++, bits -= 8) {
    const mask = bits >= 8 ? 0xff : 0xff00 >> bits;
    const difference = (byteOf(address, index) & mask) - (table[offset + index] ?? 0);
    if (difference !== 0) return difference;
  }
  return 0;
}

function byteOf(address: string, index: number): number {
  return (digitOf(address, 1 + 2 * index) << 4) | digitOf(address, 2 + 2 * index);
}

function digitOf(address: string, index: number): number {
  const code = address.charCodeAt(index);
  return code - (code > 57 ? 87 : 48);
}

/** Counts the host bits from the end. A span that is no block, as a row edited by hand may be, is narrowed to one. */
function prefixLengthOf(first: string, last: string): number {
  let index = first.length - 1;
  while (index > 0 && first[index] === "0" && last[index] === "f") index--;
  if (index === 0) return 0;
  const hostBits = ~digitOf(first, index) & digitOf(last, index);
  return 4 * index - (31 - Math.clz32(~hostBits & (hostBits + 1)));
}
