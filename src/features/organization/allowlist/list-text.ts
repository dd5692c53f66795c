// Reads a pasted or saved list: lines of ranges or of a firewall's rules, or a table under a header.
import { parseRange, type Range, Unreadable } from "../../../access/address.ts";
import {
  LONGEST_LINE,
  mentionsIn,
  readLine,
  readRanges,
  startsWithAddress,
  TOO_LONG,
  tidy,
} from "../../../access/address-line.ts";
import { DENIES, DENY_LIST } from "../../../access/firewall-rules.ts";
import { cellsOf, delimiterOf, unescapeFormulas } from "../../../http/csv.ts";
import { MOST_IMPORTED } from "./contract.ts";
import {
  markedLabel,
  requireNoDenial,
  requireNoLength,
  requireNoOtherAddress,
  unclearLength,
} from "./labels.ts";
import { foldBlocks, type NumberedLine } from "./list-blocks.ts";
import { type Labelled, type Listing, tooManyEntries } from "./listing.ts";
import { type Cell, rangesOfRecord, roleOf } from "./record.ts";

interface Header {
  line: string;
  delimiter?: string;
  columns: Omit<Cell, "text">[];
  /** -1 where no column holds one. */
  label: number;
}

const COMMENT = /^(?:"?#|```|\/\/|sep=.$)/i;
const BLANK = /^[\s,;|"]*$|^[\s|:+]*--[\s|:+-]*$/;
const OPEN_QUOTE = "A quote is not closed. Keep each entry on one line.";
/** FortiGate takes several lines for an entry. */
const MOST_LINES = 5 * MOST_IMPORTED;

export function readLines(listing: Listing, text: string): void {
  const all = linesOf(text);
  const lines = foldBlocks(all.filter(({ content }) => !COMMENT.test(tidy(content).trim())));
  const start = headerIndex(lines);
  let header: Header | undefined;
  for (const [index, { content, number }] of lines.entries()) {
    if (index < start) {
      if (DENY_LIST.test(content)) listing.refuse(`line ${number}`, DENIES);
    } else if (index === start || (header && (content === header.line || /^"?header-/i.test(content)))) {
      // Infoblox starts each kind of record with a header of its own.
      header = headerOf(content) ?? header;
    } else {
      listing.add(`line ${number}`, () =>
        header?.delimiter ? readRow(content, header) : readFreeLine(content),
      );
    }
  }
  if (header?.label !== 0) return;
  for (const { content, number } of all) {
    if (/^"?#\d/.test(content) && mentionsIn(content).length > 0)
      listing.refuse(
        `line ${number}`,
        "This may be a comment or a label. Put a space after the #, or remove the #.",
      );
  }
}

function linesOf(text: string): NumberedLine[] {
  const lines: NumberedLine[] = [];
  let number = 0;
  for (const [, line = ""] of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    number++;
    const content = line.replace(/^\ufeff|\cZ$/g, "");
    if (!BLANK.test(tidy(content))) lines.push({ content, number });
    if (lines.length > MOST_LINES) throw tooManyEntries();
  }
  return lines;
}

/** A header may have a title above it, but no address. A title may read like a header, with fewer known names. */
function headerIndex(lines: NumberedLine[]): number {
  const known: number[] = [];
  for (const { content } of lines.slice(0, 10)) {
    if (mentionsIn(tidy(content)).length > 0) break;
    const columns = headerOf(content)?.columns ?? [];
    known.push(columns.filter(({ name, role }) => name && role !== "other").length);
  }
  return known.lastIndexOf(Math.max(1, ...known));
}

function headerOf(line: string): Header | undefined {
  if (line.length > LONGEST_LINE) return undefined;
  const delimiter = delimiterOf(line);
  const columns = (cellsOf(tidy(line), delimiter) ?? []).map((name) => ({ name, role: roleOf(name) }));
  const roles = columns.map(({ role }) => role);
  if (!roles.includes("range") && !(roles.includes("start") && roles.includes("end"))) return undefined;
  const other = roles.length === 2 ? roles.findIndex((role) => role === "other" || role === "number") : -1;
  return { line, delimiter, columns, label: roles.includes("label") ? roles.indexOf("label") : other };
}

function readRow(line: string, { delimiter, columns, label: labelAt }: Header): Labelled {
  if (line.length > 5 * LONGEST_LINE) throw new Unreadable(TOO_LONG);
  const texts = cellsOf(line, delimiter);
  if (!texts) throw new Unreadable(OPEN_QUOTE);
  // A label in the last column may have delimiters that nobody quoted.
  const overflow = labelAt === columns.length - 1 ? texts.splice(columns.length) : [];
  const cells = texts.map(
    (text, index): Cell => ({
      name: `column ${index + 1}`,
      role: "other",
      ...columns[index],
      text: tidy(text).trim(),
    }),
  );
  const ranges = rangesOfRecord(cells);
  if (ranges.length === 0) {
    const typed = cells.find(({ role, text }) => role === "range" && text);
    if (!typed) throw new Unreadable("This row has no range. Fill it in, or remove the row.");
    ranges.push(...readRanges(typed.text));
  }
  for (const text of overflow) requireNoDenial(text);
  const marked = markedLabel(texts[labelAt] ?? "");
  for (const [index, { role, text }] of cells.entries()) {
    if (role === "label" && !(marked && index === labelAt)) requireNoOtherAddress(text, ranges, "the label");
  }
  requireNoOtherAddress(overflow.join(" "), ranges, "the label");
  const label = marked ?? unescapeFormulas(cells[labelAt]?.text ?? "");
  return { ranges, label: [label, ...overflow].filter(Boolean).join(", ") };
}

/** What follows the ranges after a delimiter, a space or a # is their label. */
function readFreeLine(line: string): Labelled {
  const { ranges, before, after } = readLine(line);
  if (ranges.length === 0) return { ranges };
  if (after.length > LONGEST_LINE) throw new Unreadable(TOO_LONG);
  if (startsWithAddress(line.replace(/^[\s"]+/, ""))) requireNoSpan(ranges, line);
  const comment = /^ *#(.*)$/s.exec(after)?.[1]?.trim();
  const cells = [...labelCells(before), ...(comment === undefined ? labelCells(after) : [comment])];
  for (const cell of cells) {
    requireNoDenial(cell);
    requireNoOtherAddress(cell, cell === comment ? ranges : [], "the label");
    if (cell === comment) continue;
    if (/^(?:[89]|[12]\d|3[0-2])$/.test(cell) && !line.includes("/")) throw unclearLength(cell);
    requireNoLength(cell, ranges);
  }
  return { ranges, label: cells.join(", ").replace(/^\p{Pd} +/u, "") };
}

function labelCells(text: string): string[] {
  const delimiter = /^ *([,;\t|])|([,;\t|])$/.exec(text)?.slice(1).find(Boolean);
  const cells = delimiter ? cellsOf(text, delimiter) : [text.trim()];
  if (!cells) throw new Unreadable(OPEN_QUOTE);
  return cells.filter(Boolean);
}

/** Two addresses that are the ends of one block are more likely a start and an end that lack their header. */
function requireNoSpan(ranges: Range[], line: string): void {
  const [first, last] = ranges.map(({ cidr }) => cidr.replace(/\/(?:32|128)$/, ""));
  if (ranges.length !== 2 || line.includes(`${first}/`) || mentionsIn(line).length !== 2) return;
  const block = parseRange(`${first}-${last}`);
  if (
    "cidr" in block &&
    !/\/(?:31|32|127|128)$/.test(block.cidr) &&
    !/[\d:] *(?:\p{Pd}|to) *\w/u.test(line)
  ) {
    throw new Unreadable(
      `These may be two addresses or the ends of a span. Write ${block.cidr}, or put each on its own line.`,
    );
  }
}
