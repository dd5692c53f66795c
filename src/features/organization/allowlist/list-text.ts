// Reads a pasted or saved list: one range a line, or CSV with labels.
import { parseRange, type Range } from "../../../access/address.ts";
import { ApiError, type FieldError, fieldError, fieldErrors } from "../../../http/errors.ts";
import { check } from "../../../http/validate.ts";
import { limits } from "../../../runtime/limits.ts";
import { MOST_IMPORTED, NewEntry } from "./contract.ts";

export interface Wanted {
  cidr: Range;
  label?: string | null;
}

interface Layout {
  delimiter?: string;
  range: number;
  /** -1 where the header has no such column. */
  label: number;
}

const LONGEST_LINE = 1000;
const SKIPPED = /^(?:"?#|```|\/\/|sep=.$|[\s,;|"]*$)/i;
const RANGE_HEADING =
  /^(?:(?:ip|cidr|source)[ _-]?)?(?:ip|cidr|range|address|block|network|subnet|prefix)(?:e?s)?$/i;
const LABEL_HEADING = /^(?:label|name|description|comment|note)s?$/i;

export function tooManyEntries(): ApiError {
  return new ApiError(
    "limit_reached",
    `The limit is ${limits.allowlistEntries} allowlist entries. Merge some ranges.`,
  );
}

/** Throws a 422 that lists every line at fault. */
export function parseListText(text: string): Wanted[] {
  const lines = text
    .split(/\r\n|\r|\n/)
    .map((content, index) => ({
      content: content.replace(/[\u200b\ufeff]|\cZ$/g, "").replaceAll("\u00a0", " "),
      number: index + 1,
    }))
    .filter(({ content }) => !SKIPPED.test(content.trim()));
  if (lines.length > MOST_IMPORTED) throw tooManyEntries();
  const tooLong = lines.find(({ content }) => content.length > LONGEST_LINE);
  if (tooLong)
    throw fieldError(`line ${tooLong.number}`, "This line is too long. Put one range on each line.");
  const { layout, skip } = findHeader(lines.map((line) => line.content));

  const entries: Wanted[] = [];
  const faults: FieldError[] = [];
  for (const { content, number } of lines.slice(skip)) {
    if (skip > 0 && content === lines[skip - 1]?.content) continue;
    const entry = parseLine(content, layout);
    if (typeof entry === "string") faults.push({ field: `line ${number}`, message: entry });
    else entries.push(entry);
  }
  if (faults.length > 0) throw fieldErrors(faults);
  return entries;
}

/** A header may have a title above it, but no address. */
function findHeader(lines: string[]): { layout?: Layout; skip: number } {
  for (const [index, line] of lines.slice(0, 10).entries()) {
    if (/\d+\.\d+\.\d+\.|[\da-f]:[\da-f]*:|::/i.test(line)) break;
    const delimiter = delimiterOf(line);
    const headings = cellsOf(line, delimiter) ?? [];
    const range = headings.findIndex((heading) => RANGE_HEADING.test(heading));
    if (range < 0) continue;
    const named = headings.findIndex((heading) => LABEL_HEADING.test(heading));
    const label = named < 0 && headings.length === 2 ? 1 - range : named;
    return { layout: delimiter ? { delimiter, range, label } : undefined, skip: index + 1 };
  }
  return { skip: 0 };
}

function parseLine(line: string, layout: Layout | undefined): Wanted | string {
  const [cidr, label] = (layout ? cellsByHeader(line, layout) : cellsByPosition(line.trim())) ?? [];
  if (cidr === undefined)
    return "A quote is not closed, or the range is missing. Keep each entry on one line.";
  if (label && !("fault" in parseRange(label))) return "This has two addresses. Put one range on each line.";
  const { data, error } = check(NewEntry, { cidr, label });
  return (
    data ??
    error.issues
      .map((issue) => (issue.path[0] === "label" ? `The label: ${issue.message}` : issue.message))
      .join(" ")
  );
}

function cellsByHeader(
  line: string,
  { delimiter, range, label }: Layout,
): (string | undefined)[] | undefined {
  const cells = cellsOf(line, delimiter);
  return cells && [cells[range], cells[label]];
}

/** The range comes first. What follows a delimiter, a space or a # is its label. */
function cellsByPosition(line: string): string[] | undefined {
  const spaced =
    /^([^\s,;|"#]+(?: *[/\p{Pd}] *[\da-f]*[.:\d][\da-f.:]*)?)(?: *# *| +(?![\s,;|]))(.*)$/iu.exec(line);
  if (spaced) return spaced.slice(1);
  const delimiter = delimiterOf(line);
  const [cidr, ...rest] = cellsOf(line, delimiter) ?? [];
  return cidr === undefined ? undefined : [cidr, rest.filter(Boolean).join(", ")];
}

function delimiterOf(line: string): string | undefined {
  return /[,;\t|]/.exec(line.replace(/"[^"]*"/g, ""))?.[0];
}

/** Undefined where a quote is left open. */
function cellsOf(line: string, delimiter = ","): string[] | undefined {
  const cell = new RegExp(
    ` *(?:"((?:[^"]|"")*)" *|([^"${delimiter} ][^${delimiter}]*|))(?:([${delimiter}])|$)`,
    "y",
  );
  const cells: string[] = [];
  for (;;) {
    const [whole, quoted, bare = "", more] = cell.exec(line) ?? [];
    if (whole === undefined) return undefined;
    cells.push((quoted?.replaceAll('""', '"') ?? bare).trim());
    if (!more) return cells;
  }
}
