// Tells a label from an address, a mask or a refusal that has strayed into its place.
import { parseAddress, parseRange, type Range, Unreadable } from "../../../access/address.ts";
import { mentionsIn, tidy } from "../../../access/address-line.ts";
import { DENIAL, DENIES } from "../../../access/firewall-rules.ts";
import { compileRanges, covers } from "../../../access/ranges.ts";
import { unescapeFormulas } from "../../../http/csv.ts";

/** Throws if `text` has an address that `ranges` do not hold. A gateway inside its network loses nothing. */
export function requireNoOtherAddress(text: string, ranges: Range[], place: string): void {
  const mentions = mentionsIn(text);
  if (mentions.length === 0) return;
  const held = compileRanges(ranges);
  const other = mentions.find((mention) => {
    const range = parseRange(mention);
    // An interface is written with the length of its network.
    return "fault" in range
      ? !covers(held, parseAddress(mention.replace(/\/\d+$/, "")))
      : !covers(held, range.first, range.last);
  });
  if (other)
    throw new Unreadable(
      `${other.slice(0, 45)} in ${place} would not be imported. Give it an entry of its own, or remove it.`,
    );
}

export function requireNoDenial(text: string): void {
  if (DENIAL.test(text) || /^(?:REJECT|DENY|DROP)\b|^(?:except|excluding) /.test(text))
    throw new Unreadable(DENIES);
}

/** Throws if text beside a single address has a number that would make a network of it. */
export function requireNoLength(text: string, ranges: Range[]): void {
  const host = ranges.at(-1);
  if (!host || host.first !== host.last) return;
  const marked = /(?:^|\s)\/(\d{1,3})\b|\b(?:(?:net)?mask|prefix|cidr)\W{0,3}(\d{1,3})$|^- (\d{1,3}) /i.exec(
    text,
  );
  const length = (marked ?? /^(\d{1,3})(?: |$)/.exec(text))?.slice(1).find(Boolean);
  if (!length || Number(length) < 8) return;
  const network = parseRange(host.cidr.replace(/\d+$/, length));
  if (marked || ("cidr" in network && network.cidr !== host.cidr)) throw unclearLength(length);
}

export function unclearLength(length: string): Unreadable {
  return new Unreadable(
    `${length} may be a prefix length or a label. Write the address with /${length}, put # before the label, or head the column Mask or Label.`,
  );
}

/** An apostrophe marks a label that an import would otherwise refuse or tidy, as it marks text in a spreadsheet. */
export function markLabel(label: string): string {
  return needsMark(label) ? `'${label}` : label;
}

/** The label in a marked cell, to be kept as it is. */
export function markedLabel(cell: string): string | undefined {
  const text = unescapeFormulas(cell);
  return text.startsWith("'") && needsMark(text.slice(1)) ? text.slice(1) : undefined;
}

function needsMark(label: string): boolean {
  return tidy(label) !== label || mentionsIn(label).length > 0;
}
