import { BlockList } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseAddress, parseRange, parseRanges } from "../../src/access/address.ts";
import { compileRanges, covers } from "../../src/access/ranges.ts";

const families = {
  ipv4: { bits: 32, format: (value) => [24n, 16n, 8n, 0n].map((shift) => (value >> shift) & 255n).join(".") },
  ipv6: { bits: 128, format: (value) => value.toString(16).padStart(32, "0").match(/.{4}/g).join(":") },
};

/** Gatehouse treats ::ffff:a.b.c.d as IPv4 alone, where BlockList lets IPv6 blocks hold it too. */
const isMapped = (value) => value >> 32n === 0xffffn;

test.each(Object.entries(families))(
  "%s matching agrees with Node's BlockList",
  (family, { bits, format }) => {
    const max = 2n ** BigInt(bits) - 1n;
    // Blocks around a few shared points, so that they nest, touch and overlap.
    const blocks = fc
      .array(fc.bigInt(0n, max), { minLength: 1, maxLength: 3 })
      .chain((points) =>
        fc.array(
          fc.tuple(fc.constantFrom(...points), fc.bigInt(0n, 1023n), fc.integer({ min: 0, max: bits })),
          { maxLength: 30 },
        ),
      );
    fc.assert(
      fc.property(blocks, fc.bigInt(0n, max), (drawn, stray) => {
        const reference = new BlockList();
        const probes = [stray, 0n, max];
        const ranges = drawn.map(([point, jitter, length]) => {
          const size = 2n ** BigInt(bits - length);
          const first = ((point ^ jitter) / size) * size;
          reference.addSubnet(format(first), length, family);
          probes.push(first - 1n, first, first + size - 1n, first + size);
          return parseRange(`${format(first)}/${length}`);
        });
        const compiled = compileRanges(ranges);
        for (const probe of probes
          .filter((value) => value >= 0n && value <= max && !isMapped(value))
          .map(format)) {
          expect(covers(compiled, parseAddress(probe)), probe).toBe(reference.check(probe, family));
        }
      }),
      { seed: 20261219, numRuns: 200 },
    );
  },
);

test.each(Object.entries(families))(
  "an %s span becomes blocks that fill it exactly",
  (_, { bits, format }) => {
    const end = fc.bigInt(0n, 2n ** BigInt(bits) - 1n).filter((value) => !isMapped(value));
    const numberOf = (address) => BigInt(`0x${address.slice(1)}`);
    fc.assert(
      fc.property(end, end, (a, b) => {
        const [first, last] = a < b ? [a, b] : [b, a];
        let next = first;
        for (const block of parseRanges(`${format(first)}-${format(last)}`)) {
          expect([numberOf(block.first), parseRange(block.cidr)]).toEqual([next, block]);
          next = numberOf(block.last) + 1n;
        }
        expect(next).toBe(last + 1n);
      }),
      { seed: 20261219, numRuns: 50 },
    );
  },
);

test("a range of one family holds nothing of the other", () => {
  expect(covers(compileRanges([parseRange("::/0")]), parseAddress("192.0.2.1"))).toBe(false);
  expect(covers(compileRanges([parseRange("0.0.0.0/0")]), parseAddress("::1"))).toBe(false);
});

test("a block takes five bytes for IPv4, and matching reads O(log n) of them", () => {
  const [ipv4, ...others] = compileRanges(
    Array.from({ length: 10_000 }, (_, n) => parseRange(`10.${n >> 7}.${(n & 127) * 2}.0/24`)),
  );
  let reads = 0;
  const counted = new Proxy(ipv4, { get: (target, key) => ++reads && target[key] });
  expect([covers([counted, ...others], parseAddress("10.40.6.9")), ipv4.length]).toEqual([true, 50_000]);
  expect(reads).toBeLessThan(60);
});

test("any text is a fault or a range that parses to itself", () => {
  fc.assert(
    fc.property(
      fc.string({ unit: fc.constantFrom(..."0129af.:/-* ", "192.0.2.", "::", "255"), maxLength: 10 }),
      (text) => {
        const range = parseRange(text);
        expect(range.fault ? range : parseRange(range.cidr)).toEqual(range);
      },
    ),
    { seed: 20261219, numRuns: 5000 },
  );
});
