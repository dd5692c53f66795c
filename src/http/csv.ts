// CSV that is safe to open in a spreadsheet, and the reading of it.

/** Where a spreadsheet would start a formula. After a semicolon, Excel starts a new cell in much of Europe. */
const FORMULA = /(^|;)(?=[\s"']*[=+\-@＝＋－＠])/g;
const ESCAPED_FORMULA = /(^|;)'(?=[\s"']*[=+\-@＝＋－＠])/g;

/** The byte-order mark makes Excel read the file as UTF-8. */
export function csvHeader(names: string[]): string {
  return `\ufeff${names.join()}\r\n`;
}

/** An apostrophe goes before whatever a spreadsheet would run. */
export function csvRow(cells: string[]): string {
  return `${cells.map((text) => `"${text.replace(FORMULA, "$1'").replaceAll('"', '""')}"`).join()}\r\n`;
}

/** Takes out the apostrophes that `csvRow` put in. */
export function unescapeFormulas(cell: string): string {
  return cell.replace(ESCAPED_FORMULA, "$1");
}

export function delimiterOf(line: string): string | undefined {
  return /[,;\t|]/.exec(line.replace(/"[^"]*"/g, ""))?.[0];
}

/** Undefined where a quote is left open. */
export function cellsOf(line: string, delimiter = ","): string[] | undefined {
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
