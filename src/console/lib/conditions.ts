// A rule's filters as rows that a form can show, and back.

export const comparisons = { is: "is", any: "is one of", least: "is at least" } as const;

export interface Condition {
  field: string;
  comparison: keyof typeof comparisons;
  text: string;
  /** What is stored, and stays so until the row is edited. A form cannot say all that a filter can. */
  saved?: [name: string, value: unknown];
}

const asText = (value: unknown) => (typeof value === "string" ? value : JSON.stringify(value));

export function conditionsIn(filters: Record<string, unknown>): Condition[] {
  return Object.entries(filters).map((saved) => {
    const [field, value] = saved;
    if (field === "threshold") return { field: "value", comparison: "least", text: asText(value), saved };
    return {
      field,
      comparison: Array.isArray(value) ? "any" : "is",
      text: [value].flat().map(asText).join(", "),
      saved,
    };
  });
}

export function filterFrom({ field, comparison, text, saved }: Condition): [name: string, value: unknown] {
  if (saved) return saved;
  const [name, value] = [field.trim(), text.trim()];
  if (comparison === "least") return ["threshold", Number(value)];
  if (comparison === "any")
    return [
      name,
      value
        .split(",")
        .map((part) => part.trim())
        .filter(Boolean),
    ];
  return [name, name.endsWith("_ids") ? [value] : value];
}

export function writtenCondition({ field, comparison, text }: Condition): string {
  return `${field} ${comparisons[comparison]} ${text}`;
}

/** The paths to the plain values in an event's data. */
export function fieldsIn(data: unknown, depth = 3): string[] {
  if (depth === 0 || typeof data !== "object" || data === null || Array.isArray(data)) return [];
  return Object.entries(data).flatMap(([name, value]) => {
    const inner = fieldsIn(value, depth - 1);
    return inner.length > 0 ? inner.map((path) => `${name}.${path}`) : name;
  });
}
