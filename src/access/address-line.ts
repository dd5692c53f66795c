// The one reader of addresses that people type or paste. A line is understood whole, or it throws `Unreadable`.
import { limits } from "../runtime/limits.ts";
import { isMask, parseAddress, parseRanges, type Range, UNREADABLE, Unreadable } from "./address.ts";
import { DENIES, HAS_DENIAL, readRule } from "./firewall-rules.ts";

// What was meant as an address, valid or not. A version, a time, a MAC address or `Ops::EU` is none.
const IPV4_SHAPE = String.raw`(?<![\d.v])(?:\d+(?:\.(?:\d+|[*x])){3}|\d+\.\d+\.(?:\*|\d+(?=\/\d)))`;
const IPV6_SHAPES = [
  String.raw`(?=[a-f:/]{0,40}\d|f[c-f][a-f]{2}:)[\da-f:]{0,39}::`,
  String.raw`(?:[\da-f]{1,4}:){6}(?=[\da-f]{1,4}[:.][\da-f])`,
  String.raw`[\da-f]{4}(?::[\da-f]{1,4}){1,6}(?=\/\d)`,
];
const SHAPE = String.raw`(?:${IPV4_SHAPE}|(?<![\p{L}\d])(?:${IPV6_SHAPES.join("|")})[\da-f:]*)`;
const ADDRESS = String.raw`\[?${SHAPE}[\w.:*%]*\]?(?:\/[\w.]*| *\/ *\d[\d.]*(?!\w))?`;
const SPAN_END = String.raw`(?: *(?:\p{Pd}>?|[−~→]|\.\.+) *| +(?:to|through) +)(${ADDRESS})|\p{Pd}([\d.]+)| *\p{Pd} *(\d+)(?= *(?:$|[,;|\t#]))`;

const MENTION = new RegExp(String.raw`${SHAPE}(?:\/\d+)?`, "giu");
const RANGE = new RegExp(`(${ADDRESS})(?:${SPAN_END})?`, "iuy");
const MASK =
  /[\s,;|"]{1,80}(?:(?:(?:subnet |net|wildcard )?mask|wildcard(?: bits)?)[ :=]{1,80})?(\d+(?:\.\d+){3}|0x[\da-f]{8}|\/\d+)(?![\w./*-])/iy;
const SEPARATOR = /[\s,;|"']+(?:(?:and|&) +)?/iy;
const BULLET = /^(?:[-*•] +|\[(?= *["'])|[,;|"'] *){1,10}/;

export const LONGEST_LINE: number = 2000;
export const TOO_LONG: string = "This line is too long. Put one range on each line.";

export interface Line {
  ranges: Range[];
  /** What stands before and after the ranges, with any delimiter. It may have further addresses. */
  before: string;
  after: string;
}

/** Undoes what copying from a page does to an address, and leaves the joiners in words and emoji. */
export function tidy(text: string): string {
  return text
    .replace(/[\u200b\ufeff]|(?<=^|[\d.:/])\p{Cf}+|(?<!\p{Cf})\p{Cf}+(?=\d)/gu, "")
    .replace(/[\u00a0\u2007\u2009\u202f]/g, " ")
    .replace(/[０-９]{1,3}(?:．[０-９]{1,3}){3}(?:／[０-９]+)?/g, (wide) => wide.normalize("NFKC"));
}

/** Each part of `text` that looks like an address. */
export function mentionsIn(text: string): string[] {
  return text.match(MENTION) ?? [];
}

export function startsWithAddress(text: string): boolean {
  return matchAt(RANGE, text, 0) !== null;
}

/** Reads one or more ranges with the words around them, or a firewall's rule. */
export function readLine(typed: string): Line {
  const line = tidy(typed).trim().replace(BULLET, "");
  if (startsWithAddress(line)) return readRun(line);
  if (line.length > LONGEST_LINE) throw new Unreadable(TOO_LONG);

  const rule = readRule(line);
  if (rule)
    return {
      ranges: rule.source ? onlyRanges(readRun(rule.source)) : [],
      before: "",
      after: `# ${rule.comment}`,
    };

  const start = line.search(MENTION);
  if (start < 0) return { ranges: parseRanges(line), before: "", after: "" };
  const before = line.slice(0, start);
  if (HAS_DENIAL.test(before) || before.endsWith("!")) throw new Unreadable(DENIES);
  if (!/\p{L}/u.test(before) || /^[\da-f:]+$/i.test(before) || !/[,;\t|:=] *"?$/.test(before))
    throw new Unreadable("The words before the address are not understood. Start the line with the address.");
  // A quote that opened the line went with the bullet.
  const opening = /^[^"]*"[,;\t|]/.test(before) ? '"' : "";
  return {
    ...readRun(line.slice(start)),
    before: opening + before.replace(/"$/, "").trimEnd().replace(/[:=]$/, ""),
  };
}

/** For a field that has no place for a label. */
export function readRanges(typed: string): Range[] {
  const ranges = rangesOnLine(typed);
  if (ranges.length === 0) throw new Unreadable(UNREADABLE);
  return ranges;
}

/** Empty for a line that only frames a firewall's rules. */
export function rangesOnLine(typed: string): Range[] {
  return onlyRanges(readLine(typed));
}

function onlyRanges({ ranges, before, after }: Line): Range[] {
  const [words = "", ...comment] = (before + after).split("#");
  if (/[^\s,;|"'\]]/.test(words) || mentionsIn(comment.join()).length > 0)
    throw new Unreadable("Only addresses and ranges belong here. Remove the words beside them.");
  return ranges;
}

/** Reads ranges from the start of `text` for as long as one follows another. */
function readRun(text: string): Line {
  const ranges: Range[] = [];
  let end = 0;
  for (let found = matchAt(RANGE, text, 0); found; ) {
    const [whole, first = "", ...ends] = found;
    const last = ends.find(Boolean);
    end = found.index + whole.length;
    const [spelled = "", mask = ""] = matchAt(MASK, text, end) ?? [];
    const isMasked = !last && (/^(?:\/|0x)/i.test(mask) || isMask(mask));
    if (isMasked) end += spelled.length;
    if (isMasked) ranges.push(...withMask(first, mask));
    else if (last) ranges.push(...parseRanges(`${first}-${last}`));
    else if (/^(?:255\.(?!255\.255\.255)|0\.0\.0\.[1-9])[\d.]*$/.test(first))
      throw new Unreadable(`${first} is a mask. Put it right after its address.`);
    else ranges.push(...parseRanges(first));
    if (ranges.length > 2 * limits.allowlistEntries) throw new Unreadable(TOO_LONG);

    const gap = matchAt(SEPARATOR, text, end)?.[0];
    if (!gap && !/^[#(]?$/.test(text.charAt(end))) throw new Unreadable(UNREADABLE);
    found = gap ? matchAt(RANGE, text, end + gap.length) : null;
  }
  if (ranges.length === 0) throw new Unreadable(UNREADABLE);
  return { ranges, before: "", after: text.slice(end).replace(/^["']\]?/, "") };
}

/** `mask` is a prefix length, a netmask or a wildcard mask. */
export function withMask(address: string, mask: string): Range[] {
  const [host = "", ownLength] = address.split("/");
  const suffix = /^0x[\da-f]{8}$/i.test(mask)
    ? (mask.slice(2).match(/../g) ?? []).map((byte) => Number.parseInt(byte, 16)).join(".")
    : mask.replace(/^\//, "");
  if (/^(?:0\.0\.0\.0|255\.255\.255\.255)$/.test(suffix) && address === "0.0.0.0")
    throw new Unreadable("This is everyone or no one, by the kind of mask. Write 0.0.0.0/0 for everyone.");
  // With any other address, 0.0.0.0 can only be the wildcard mask of one host.
  const ranges = parseRanges(
    suffix === "0.0.0.0" && parseAddress(host) !== "400000000" ? host : `${host}/${suffix}`,
  );
  if (ownLength !== undefined && parseRanges(address)[0]?.cidr !== ranges[0]?.cidr)
    throw new Unreadable("The prefix length and the mask disagree. Keep one of them.");
  return ranges;
}

function matchAt(sticky: RegExp, text: string, index: number): RegExpExecArray | null {
  sticky.lastIndex = index;
  return sticky.exec(text);
}
