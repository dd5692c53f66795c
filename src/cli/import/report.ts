// What an import prints.

import type { Outcome } from "../../features/operator/import/contract.ts";
import type { Fault } from "./fields.ts";

export interface Result {
  kind: "Organizations" | "Members" | "API keys";
  line: number;
  outcome: Outcome;
}

const FAULTS_SHOWN = 200;
const LINES_SHOWN = 20;

const number = (value: number) => value.toLocaleString("en");

export function describeFaults(faults: Fault[]): string {
  const sorted = faults.toSorted((a, b) => a.line - b.line);
  const all = [...new Set(sorted.map(({ line, message }) => `Line ${line}: ${message}`))];
  const more = all.length > FAULTS_SHOWN ? [`And ${number(all.length - FAULTS_SHOWN)} more.`] : [];
  return [...all.slice(0, FAULTS_SHOWN), ...more].join("\n");
}

export function describeResults(results: Result[], { dryRun }: { dryRun: boolean }): string {
  const wording: [Outcome, string][] = [
    ["new", dryRun ? "to import" : "imported"],
    ["imported", "imported before"],
    ["present", "there already and left as found"],
    ["gone", "removed or replaced since an import and not brought back"],
  ];
  return [...Map.groupBy(results, ({ kind }) => kind)]
    .map(([kind, ofKind]) => {
      const parts = wording.flatMap(([outcome, words]) => {
        const lines = ofKind.flatMap((result) => (result.outcome === outcome ? result.line : []));
        if (lines.length === 0 && outcome !== "new") return [];
        const isPassedOver = outcome === "present" || outcome === "gone";
        return `${number(lines.length)} ${words}${isPassedOver ? ` (${listLines(lines)})` : ""}`;
      });
      return `${kind}: ${parts.join(", ")}.`;
    })
    .join("\n");
}

function listLines(lines: number[]): string {
  const first = lines.toSorted((a, b) => a - b).slice(0, LINES_SHOWN);
  return `line${lines.length > 1 ? "s" : ""} ${first.join(", ")}${lines.length > LINES_SHOWN ? ", …" : ""}`;
}

/** Rewrites one line on a terminal. Elsewhere it adds a line for each tenth. */
export function progress(doing: string, total: number): (more: number) => void {
  let done = 0;
  const tenths = () => Math.floor((10 * done) / total);
  return (more) => {
    const before = tenths();
    done += more;
    const text = `${doing} ${number(done)} of ${number(total)} members and keys`;
    if (process.stderr.isTTY) process.stderr.write(`\r${text}${done === total ? "\n" : ""}`);
    else if (tenths() > before) console.error(text);
  };
}
