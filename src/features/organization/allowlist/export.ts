import type { AllowlistEntry } from "../../../db/schema.ts";
import { csvHeader, csvRow } from "../../../http/csv.ts";
import { pick } from "../../../runtime/collections.ts";
import { markLabel } from "./labels.ts";

/** A file that the import takes back as it is. */
export async function* exportFile(entries: AllowlistEntry[], format: "csv" | "json"): AsyncGenerator<string> {
  if (format === "csv") {
    yield csvHeader(["cidr", "label"]) +
      entries.map(({ cidr, label }) => csvRow([cidr, markLabel(label)])).join("");
  } else {
    yield `${JSON.stringify({ entries: entries.map((entry) => pick(entry, ["cidr", "label"])) }, null, 2)}\n`;
  }
}
