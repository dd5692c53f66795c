import type { Attribute } from "./attributes.ts";
import type { Comparison, Filter } from "./filter.ts";

export function matches(filter: Filter, resource: unknown): boolean {
  switch (filter.op) {
    case "and":
      return filter.parts.every((part) => matches(part, resource));
    case "or":
      return filter.parts.some((part) => matches(part, resource));
    case "not":
      return !filter.parts.some((part) => matches(part, resource));
    case "has":
      return valuesAt(filter.chain, resource).some((value) =>
        filter.parts.every((part) => matches(part, value)),
      );
    default:
      return compares(filter, valuesAt(filter.chain, resource));
  }
}

function valuesAt(chain: Attribute[], resource: unknown): unknown[] {
  return chain.reduce((values, { name }) => values.flatMap((value) => Object(value)[name] ?? []), [resource]);
}

type Test = (held: string, wanted: string) => boolean;

const tests: Record<Exclude<Comparison["op"], "pr">, Test> = {
  eq: (held, wanted) => held === wanted,
  ne: (held, wanted) => held !== wanted,
  co: (held, wanted) => held.includes(wanted),
  sw: (held, wanted) => held.startsWith(wanted),
  ew: (held, wanted) => held.endsWith(wanted),
  gt: (held, wanted) => held > wanted,
  ge: (held, wanted) => held >= wanted,
  lt: (held, wanted) => held < wanted,
  le: (held, wanted) => held <= wanted,
};

function compares({ op, chain, value: wanted }: Comparison, values: unknown[]): boolean {
  const isPresent = values.some((value) => value !== "");
  if (op === "pr" || wanted === null) return op === "eq" ? !isPresent : isPresent;
  const { type, caseExact } = chain.at(-1) ?? {};
  const comparable = (value: unknown) => {
    if (type === "dateTime") return new Date(String(value)).toJSON() ?? "";
    return caseExact ? String(value) : String(value).toLowerCase();
  };
  const sought = comparable(wanted);
  return values.length === 0 ? op === "ne" : values.some((value) => tests[op](comparable(value), sought));
}

const dotted = (chain: Attribute[]) => chain.map(({ name }) => name).join(".");

/** The values that every match has, by dotted name. An index can find the candidates by one of them. */
export function equalities(filter: Filter, above: Attribute[] = []): [name: string, value: string][] {
  if (filter.op === "and") return filter.parts.flatMap((part) => equalities(part, above));
  if (filter.op === "has")
    return filter.parts.flatMap((part) => equalities(part, [...above, ...filter.chain]));
  return filter.op === "eq" && filter.value !== null
    ? [[dotted([...above, ...filter.chain]), filter.value]]
    : [];
}

/** Every comparison in a filter, with the dotted name of what it looks at. */
export function comparisons(filter: Filter, above: Attribute[] = []): (Comparison & { name: string })[] {
  const chain = "chain" in filter ? [...above, ...filter.chain] : above;
  return "parts" in filter
    ? filter.parts.flatMap((part) => comparisons(part, chain))
    : [{ ...filter, name: dotted(chain) }];
}
