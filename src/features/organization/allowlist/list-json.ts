// Reads the JSON that a cloud vendor publishes or an address manager answers, by its field names and not by its maker.
import { UNREADABLE, Unreadable } from "../../../access/address.ts";
import { mentionsIn, readRanges, tidy } from "../../../access/address-line.ts";
import { DENIAL, DENIES, DENY_LIST } from "../../../access/firewall-rules.ts";
import { isRecord } from "../../../runtime/collections.ts";
import { requireNoOtherAddress } from "./labels.ts";
import type { Listing } from "./listing.ts";
import { type Cell, rangesOfRecord, roleOf, saysNo } from "./record.ts";

/** Without a label, these say what a vendor's range is for. */
const DESCRIBING = ["service", "product", "region", "scope"];
/** Lists that only hold the entries, and so make no label. */
const WRAPPER = /^(?:|data|entries|items|results?|values|list|allow(?:ed|list)?|whitelist)$/i;
const OUTBOUND = /^not_?ip|destination|permissionsegress/i;

interface Place {
  path: string[];
  label: string;
  denied: boolean;
}

export function readJson(
  listing: Listing,
  value: unknown,
  place: Place = { path: [], label: "", denied: false },
): void {
  if (Array.isArray(value)) readArray(listing, value, place);
  else if (isRecord(value)) readObject(listing, value, place);
}

function readArray(listing: Listing, items: unknown[], place: Place): void {
  const name = place.path.at(-1) ?? "";
  const isNamedRanges = roleOf(name) === "range";
  const hasRanges =
    isNamedRanges || items.some((item) => typeof item === "string" && mentionsIn(tidy(item)).length > 0);
  const label = place.label || (isNamedRanges || WRAPPER.test(name) || /^\d+$/.test(name) ? "" : name);
  const empty: string[] = [];
  const before = listing.size;
  for (const [index, item] of items.entries()) {
    const path = [...place.path, String(index)];
    const size = listing.size;
    if (typeof item === "object" && item !== null) readJson(listing, item, { ...place, path });
    else if (hasRanges)
      listing.add(path.join("."), () => ({ ranges: allowed(place, readRanges(String(item))), label }));
    if (listing.size === size && isRecord(item) && cellsOf(item).some(isFilledRange))
      empty.push(path.join("."));
  }
  // Among entries, one whose address is a name or a slip must not go missing.
  if (listing.size > before) for (const path of empty) listing.refuse(path, UNREADABLE);
}

function readObject(listing: Listing, object: Record<string, unknown>, place: Place): void {
  const cells = cellsOf(object);
  const label = labelOf(object, cells) || place.label;
  const isEntry = listing.add(place.path.join(".") || "body", () => {
    const ranges = allowed(place, rangesOfRecord(cells));
    if (ranges.length === 0) return { ranges };
    for (const [name, value] of Object.entries(object)) {
      if (typeof value === "object")
        requireNoOtherAddress(JSON.stringify(value), ranges, `"${name.slice(0, 40)}"`);
    }
    // This service's own entries keep whatever label they have.
    if (typeof object.cidr === "string" && typeof object.label === "string")
      return { ranges, label: object.label };
    requireNoOtherAddress(label, ranges, "the label");
    return { ranges, label };
  });
  if (isEntry) return;

  for (const { name, text } of cells) {
    listing.add([...place.path, name].join("."), () => {
      requireNoOtherAddress(text, [], "this field");
      return { ranges: [] };
    });
  }
  const denied = place.denied || cells.some(saysNo);
  for (const [name, value] of Object.entries(object)) {
    const isDenyList = DENIAL.test(name) || DENY_LIST.test(name) || OUTBOUND.test(name);
    readJson(listing, value, {
      path: [...place.path, name.slice(0, 100)],
      label,
      denied: denied || isDenyList,
    });
  }
}

function cellsOf(object: Record<string, unknown>): Cell[] {
  return Object.entries(object)
    .filter(([, value]) => typeof value !== "object")
    .map(([name, value]) => ({ name, role: roleOf(name), text: tidy(String(value)).trim() }));
}

function isFilledRange({ role, text }: Cell): boolean {
  return role === "range" && text !== "";
}

function labelOf(object: Record<string, unknown>, cells: Cell[]): string {
  const named = cells.find(({ role, text }) => role === "label" && text)?.text;
  const words = DESCRIBING.flatMap((name) => object[name]).filter((word) => word && typeof word === "string");
  return (named ?? tidy(words.join(" "))).slice(0, 200);
}

function allowed<Ranges extends unknown[]>({ denied }: Place, ranges: Ranges): Ranges {
  if (denied && ranges.length > 0) throw new Unreadable(DENIES);
  return ranges;
}
