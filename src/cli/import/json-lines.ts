import { isRecord } from "../../runtime/collections.ts";
import { cleanValue, type Fault, faultsInHeadings, nameOf, type Row } from "./fields.ts";

/** Also a JSON list, where no object in it spans lines. */
export function readJsonLines(lines: string[], faults: Fault[]): Row[] {
  const rows: Row[] = [];
  for (const [index, whole] of lines.entries()) {
    const [line, text] = [index + 1, whole.trim()];
    if (/^(?:[[\]]?$|#|\/\/)/.test(text)) continue;
    if (/^\[?\s*\{$/.test(text)) {
      faults.push({
        line,
        message: "This object spans lines. Put each on one, as `jq -c '.[]'` does with a list.",
      });
      break;
    }
    for (const object of objectsIn(text)) {
      const wrong = isRecord(object)
        ? faultsIn(object)
        : ["This is not a JSON object. Check its quotes, commas and brackets."];
      faults.push(...wrong.map((message) => ({ line, message })));
      if (wrong.length === 0 && isRecord(object)) rows.push({ line, fields: fieldsOf(object) });
    }
  }
  return rows;
}

function objectsIn(text: string): unknown[] {
  try {
    return JSON.parse(`[${text.replace(/^[[,]|[\],]$/g, "")}]`);
  } catch {
    // The parser's own message quotes the line.
    return [undefined];
  }
}

function faultsIn(object: Record<string, unknown>): string[] {
  const nested = Object.entries(object).flatMap(([heading, value]) => {
    const name = nameOf(heading);
    const isText = (item: unknown) => item === null || typeof item === "string" || Number.isSafeInteger(item);
    const isList = name === "roles" || name === "scopes" || name === "allowed_cidrs";
    if (!name || (isList ? [value].flat() : [value]).every(isText)) return [];
    return `${name}: Use ${isList ? "a list of strings" : "a string"}.`;
  });
  return [...faultsInHeadings(Object.keys(object)), ...nested];
}

function fieldsOf(object: Record<string, unknown>): Row["fields"] {
  const fields: Row["fields"] = {};
  for (const [heading, typed] of Object.entries(object)) {
    const name = nameOf(heading);
    const value = name && cleanValue(name, [typed].flat().join());
    if (name && value !== undefined) fields[name] = value;
  }
  return fields;
}
