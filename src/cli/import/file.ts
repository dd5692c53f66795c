import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { markedEncoding } from "../../http/encoding.ts";
import { readCsv } from "./csv.ts";
import type { Fault, Row } from "./fields.ts";
import { readJsonLines } from "./json-lines.ts";

const LINE_END = /\r\n?|\n/;

/** Tells CSV from JSON Lines by the content, whatever the file is called. */
export function readRows(file: string, faults: Fault[]): Row[] {
  const lines = decode(readFileSync(file), faults)
    .split(LINE_END)
    // Files that were joined keep their byte-order marks, and DOS ends one with Ctrl-Z.
    .map((line) => line.replace(/^\ufeff+/, "").replace("\x1a", ""));
  const first = lines.find((line) => !/^\s*(?:$|#|\/\/)/.test(line));
  if (first === undefined) return [];
  return /^\s*(?:\{|\[\s*(?:[{\]]|$))/.test(first) ? readJsonLines(lines, faults) : readCsv(lines, faults);
}

function decode(bytes: Buffer, faults: Fault[]): string {
  if (/^(?:504b0304|d0cf11e0|1f8b)/.test(bytes.toString("hex", 0, 4))) {
    faults.push({
      line: 1,
      message: "This is a workbook or an archive. Unpack it, or save it as CSV in UTF-8.",
    });
    return "";
  }
  const encoding = markedEncoding(bytes) ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lines = encoding === "utf-8" ? bytes.toString("latin1").split(LINE_END) : [];
    const index = lines.findIndex((text) => !isUtf8(Buffer.from(text, "latin1")));
    const message = `This is not ${encoding.toUpperCase()}. Save the file as UTF-8 ("CSV UTF-8" in Excel).`;
    faults.push({ line: Math.max(1, index + 1), message });
    return "";
  }
}
