// Reads named values, which are a row under its header or an object in JSON.
import { parseRanges, type Range, Unreadable } from "../../../access/address.ts";
import { mentionsIn, readRanges, withMask } from "../../../access/address-line.ts";
import { DENIAL, DENIES, HAS_DENIAL } from "../../../access/firewall-rules.ts";
import { requireNoLength, requireNoOtherAddress } from "./labels.ts";

/** Matched in this order, against a name's letters and digits in lower case. */
const ROLES = {
  start: /^(?:(?:ip|range|address)?(?:start|first|from|begin)(?:ing)?(?:ip)?(?:addr|address)?)$/,
  end: /^(?:(?:ip|range|address)?(?:end|last|to)(?:ing)?(?:ip)?(?:addr|address)?)$/,
  mask: /^(?:ip|net|subnet|network|wildcard|cidr|prefix)?(?:mask(?:len|length|bits)?|len|length|bits)$|^wildcard$/,
  range:
    /^(?:allowed|public|source|src|cidr|ip(?:v?[46])?|network|subnet|address){0,2}(?:ip(?:v?[46])?|cidr|range|addr|address|block|network|subnet|prefix)(?:e?s)?$|^source$/,
  label: /^(?:label|name|description|descr|comment|note)s?$/,
  enabled: /^(?:enabled?|active|allow(?:ed)?)$/,
  disabled: /^(?:disabled?|deny|denied|blocked|negate)$/,
  number: /id$|^(?:|no|nr|row|vlan|port|floor|room|rack|size|count|children|depth|priority)$/,
};

export type Role = keyof typeof ROLES | "other";

export interface Cell {
  name: string;
  role: Role;
  text: string;
}

export function roleOf(name: string): Role {
  const letters = name
    .slice(0, 100)
    .toLowerCase()
    .replace(/\(.*\)|[^\p{L}\d]/gu, "");
  return (Object.entries(ROLES).find(([, pattern]) => pattern.test(letters))?.[0] as Role) ?? "other";
}

export function saysNo({ name, role, text }: Cell): boolean {
  if (/^(?:action|access|effect|policy)$/i.test(name)) return HAS_DENIAL.test(text);
  if (role === "enabled") return /^(?:false|no|n|off|0)$/i.test(text);
  if (role === "disabled") return /^(?:true|yes|y|on|1|x)$/i.test(text);
  return role !== "label" && DENIAL.test(text);
}

/** The ranges of a record. Empty where no cell that is named as an address has one. */
export function rangesOfRecord(cells: Cell[]): Range[] {
  const filled = cells.filter(({ text }) => text);
  // Under CIDR or Prefix, some tools give the length alone.
  const masks = cells.filter(
    ({ role, text }) => role === "mask" || (role === "range" && /^\/?\d{1,3}$/.test(text)),
  );
  const addresses = (wanted: Role) =>
    filled.filter(({ role, text }) => role === wanted && mentionsIn(text).length > 0);
  const named = chosen(addresses("range"));
  const read = named.length > 0 ? named : [...addresses("start"), ...addresses("end")];
  const ranges = named.length > 0 ? named.flatMap(({ text }) => masked(text, masks)) : spanOf(read);
  if (ranges.length === 0) return [];

  if (filled.length > 500) throw new Unreadable("This entry has over 500 fields. Remove some.");
  if (filled.some(saysNo)) throw new Unreadable(DENIES);
  for (const cell of filled) {
    if (cell.role === "label" || read.includes(cell) || masks.includes(cell)) continue;
    requireNoOtherAddress(cell.text, ranges, `"${cell.name.slice(0, 40)}"`);
    if (cell.role === "other") requireNoLength(cell.text, ranges);
  }
  return ranges;
}

/** The first address of each family. Where a later cell adds its prefix length, that one. */
function chosen(cells: Cell[]): Cell[] {
  return [...Map.groupBy(cells, ({ text }) => text.includes(":")).values()].flatMap(([first, ...rest]) =>
    first ? (rest.find(({ text }) => text.startsWith(`${first.text}/`)) ?? first) : [],
  );
}

function spanOf(ends: Cell[]): Range[] {
  if (ends.length === 0) return [];
  if (ends.map(({ role }) => role).join() !== "start,end")
    throw new Unreadable("A span needs both ends. Fill in its start and its end.");
  // NetBox writes each end with the length of the network around it.
  return parseRanges(ends.map(({ text }) => text.replace(/\/\d+$/, "")).join("-"));
}

function masked(address: string, masks: Cell[]): Range[] {
  const [first, ...rest] = masks.filter(({ text }) => text).map(maskOf);
  if (first)
    return rest.reduce((ranges, mask) => withMask(ranges[0]?.cidr ?? "", mask), withMask(address, first));
  if (masks.length > 0 && /^[\da-f.:]+(?:\.0|::)$/i.test(address))
    throw new Unreadable("This looks like a network, but its mask is empty. Fill it in.");
  return readRanges(address);
}

function maskOf({ name, text }: Cell): string {
  const mask = text.normalize("NFKC");
  // A spreadsheet may write 24 as 24.0 or 2.4E+01.
  if (/^\d+(?:\.\d+)?(?:e\+?\d+)?$/i.test(mask)) return String(Number(mask));
  if (/^(?:\/\d+|[\d.]+|0x[\da-f]{8})$/i.test(mask)) return mask;
  throw new Unreadable(
    `"${name.slice(0, 40)}" needs a prefix length such as 24, or a mask such as 255.255.255.0.`,
  );
}
