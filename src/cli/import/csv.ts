import { CsvError, parse } from "csv-parse/sync";
import { cellsOf, unescapeFormulas } from "../../http/csv.ts";
import { cleanValue, type Fault, faultsInHeadings, nameOf, type Row } from "./fields.ts";

interface Header {
  headings: string[];
  delimiter: string;
  line: number;
}

/** A title, or Excel's `sep=` line, may stand above the header. */
function findHeader(lines: string[]): Header | undefined {
  for (const [index, line] of lines.slice(0, 20).entries()) {
    for (const delimiter of [",", ";", "\t", "|"]) {
      const headings = cellsOf(line, delimiter) ?? [];
      if (headings.filter(nameOf).length >= 2) return { headings, delimiter, line: index + 1 };
    }
  }
  return undefined;
}

/** Sorting a file, or joining two, can leave rows where only a title may stand. */
function rowsAbove(lines: string[], { headings, delimiter, line }: Header): Fault[] {
  return lines.slice(0, line - 1).flatMap((text, index) => {
    const cells = text.startsWith("#") ? [] : (cellsOf(text, delimiter) ?? []);
    const isFilled = cells.filter(Boolean).length >= Math.min(3, headings.length);
    if (!isFilled || (cells.length !== headings.length && !text.includes("@"))) return [];
    const message = "This row stands above the header. Move it below, or put # before it if it is a title.";
    return { line: index + 1, message };
  });
}

export function readCsv(lines: string[], faults: Fault[]): Row[] {
  const header = findHeader(lines);
  if (!header) {
    faults.push({
      line: 1,
      message: "There is no header. Name the columns, such as organization,email,roles.",
    });
    return [];
  }
  const { headings, delimiter } = header;
  const wrong = faultsInHeadings(headings.map((heading) => heading || "_"));
  if (!headings.some((heading) => nameOf(heading) === "organization"))
    wrong.push("Add a column named organization, with the slug of each row's.");
  faults.push(...wrong.map((message) => ({ line: header.line, message })));
  if (wrong.length > 0) return [];
  faults.push(...rowsAbove(lines, header));

  const names = headings.map(nameOf);
  const rows: Row[] = [];
  const widths = new Map<number, number>();
  let next = header.line + 1;

  function take(cells: string[]): undefined {
    const line = next;
    next += cells.join().split("\n").length;
    const isRepeatedHeader = cells.every((cell, index) => cell === (headings[index] ?? ""));
    // A comment has no delimiter, so that a row which begins with a name such as "#1 Plumbing" is none.
    const isComment = cells.length === 1 && lines[line - 1]?.startsWith("#");
    if (isRepeatedHeader || isComment || cells.every((cell) => cell === "")) return;
    if (cells.some((cell, index) => cell && !headings[index])) {
      const message = `A cell has no column. Put quotes round a value that holds "${delimiter}", as an Argon2 hash may.`;
      faults.push({ line, message });
    } else if (cells.length < headings.length && line === lines.length) {
      faults.push({
        line,
        message: "The file seems cut off: its last row is short. If it is whole, end the line.",
      });
    } else {
      const given = names.map((name, index) => [
        name,
        name && cleanValue(name, unescapeFormulas(cells[index] ?? "")),
      ]);
      widths.set(line, cells.length);
      rows.push({ line, fields: Object.fromEntries(given.filter(([, value]) => value !== undefined)) });
    }
  }

  const body = lines.slice(header.line);
  try {
    const lenient = { trim: true, relax_quotes: true, relax_column_count: true };
    parse(body.join("\n"), { delimiter, record_delimiter: "\n", ...lenient, on_record: take });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The parser's own message quotes the cell.
    faults.push({
      line: next,
      message: "A quote is out of place or left open, so nothing from here on was read.",
    });
  }
  faults.push(...shiftedRows(widths, header));
  return rows;
}

/** A delimiter in a value moves the rest along, unseen where the last cell is blank. Some exports end every row with one. */
function shiftedRows(widths: Map<number, number>, { headings, delimiter }: Header): Fault[] {
  if (![...widths.values()].includes(headings.length)) return [];
  const message = `This row has more cells than the others. Put quotes round a value that holds "${delimiter}", or remove the spare one.`;
  return [...widths].flatMap(([line, width]) => (width > headings.length ? { line, message } : []));
}
