// Parses the filters and PATCH paths of RFC 7644. Each character is read once, and nothing backtracks.
import { type Attribute, attributeNamed, chainTo, type ResourceType } from "./attributes.ts";
import { ScimError } from "./error.ts";

const [LONGEST, DEEPEST] = [4000, 10];
const OPERATORS = ["eq", "ne", "co", "sw", "ew", "gt", "ge", "lt", "le", "pr"] as const;

export interface Comparison {
  op: (typeof OPERATORS)[number];
  chain: Attribute[];
  value: string | null;
}

export type Filter =
  | Comparison
  | { op: "and" | "or" | "not"; parts: Filter[] }
  /** One value of a complex attribute meets all of the parts. */
  | { op: "has"; chain: Attribute[]; parts: Filter[] };

/** `emails[type eq "work"].value` is the chain to `emails`, a filter and a sub-attribute. */
export interface Path {
  chain: Attribute[];
  filter?: Filter;
  sub?: Attribute;
}

type Scope = Parameters<typeof chainTo>[0];

export function parseFilter(type: ResourceType, text: string): Filter {
  const parser = new Parser(text, "invalidFilter");
  return parser.whole(parser.expression(type, 0));
}

export function parsePath(type: ResourceType, text: string): Path {
  const parser = new Parser(text, "invalidPath");
  return parser.whole(parser.path(type, 0));
}

class Parser {
  private readonly fault: "invalidFilter" | "invalidPath";
  private readonly tokens: string[] = [];
  private at = 0;

  constructor(text: string, fault: Parser["fault"]) {
    this.fault = fault;
    if (text.length > LONGEST) this.fail(`It can have ${LONGEST} characters.`);
    const token = /\s+|"(?:[^"\\]|\\.)*"|[()[\]]|[^\s"()[\]]+/sy;
    while (token.lastIndex < text.length) {
      const [found] = token.exec(text) ?? this.fail("A string has no closing quote.");
      if (found.trim()) this.tokens.push(found);
    }
  }

  whole<T>(parsed: T): T {
    return this.at === this.tokens.length ? parsed : this.fail("It goes on after its end.");
  }

  expression(scope: Scope, depth: number): Filter {
    if (depth > DEEPEST) this.fail(`It can nest ${DEEPEST} levels deep.`);
    return this.joined("or", () => this.joined("and", () => this.term(scope, depth)));
  }

  path(scope: Scope, depth: number): Path {
    const name = this.next();
    const chain =
      chainTo(scope, name) ?? this.fail(`There is no attribute ${name.slice(0, 200)}. See /Schemas.`);
    if (!this.takes("[")) return { chain };
    const attributes = chain.at(-1)?.subAttributes ?? this.fail(`${name} has no sub-attributes.`);
    const filter = this.closedBy("]", this.expression({ attributes }, depth + 1));
    if (!this.tokens[this.at]?.startsWith(".")) return { chain, filter };
    return {
      chain,
      filter,
      sub:
        attributeNamed(attributes, this.next().slice(1)) ?? this.fail(`${name} has no such sub-attribute.`),
    };
  }

  private joined(op: "and" | "or", part: () => Filter): Filter {
    const [first, rest] = [part(), [] as Filter[]];
    while (this.takes(op)) rest.push(part());
    return rest.length > 0 ? { op, parts: [first, ...rest] } : first;
  }

  private term(scope: Scope, depth: number): Filter {
    const isNegated = this.takes("not");
    if (this.takes("(")) {
      const inner = this.closedBy(")", this.expression(scope, depth + 1));
      return isNegated ? { op: "not", parts: [inner] } : inner;
    }
    if (isNegated) this.fail("not takes a filter in parentheses.");
    const { chain, filter, sub } = this.path(scope, depth);
    if (!filter) return this.comparison(chain);
    return { op: "has", chain, parts: sub ? [filter, this.comparison([sub])] : [filter] };
  }

  private comparison(named: Attribute[]): Comparison {
    const op =
      OPERATORS.find((operator) => this.takes(operator)) ?? this.fail(`Use one of ${OPERATORS.join(", ")}.`);
    if (op === "pr") return { op, chain: named, value: null };
    const inner = named.at(-1)?.subAttributes;
    const chain = inner
      ? [...named, attributeNamed(inner, "value") ?? this.fail("Name a sub-attribute.")]
      : named;
    if (chain.at(-1)?.type === "boolean" && op !== "eq" && op !== "ne")
      this.fail("A boolean takes eq, ne and pr.");
    const value = this.value();
    if (value !== null && chain.at(-1)?.type === "dateTime" && Number.isNaN(Date.parse(value)))
      this.fail("Write a time like 2026-01-31T09:00:00Z.");
    return { op, chain, value };
  }

  private value(): string | null {
    const value = this.next();
    if (/^[()[\]]/.test(value)) this.fail("A value is missing.");
    // A word without quotes counts as a string, as Entra has sent them.
    if (!value.startsWith('"')) return value === "null" ? null : value;
    try {
      return JSON.parse(value);
    } catch {
      return this.fail("A string has to be written as in JSON.");
    }
  }

  private closedBy<T>(bracket: string, parsed: T): T {
    return this.takes(bracket) ? parsed : this.fail(`A ${bracket} is missing.`);
  }

  private takes(word: string): boolean {
    const isNext = this.tokens[this.at]?.toLowerCase() === word;
    if (isNext) this.at++;
    return isNext;
  }

  private next(): string {
    return this.tokens[this.at++] ?? this.fail("It ends too early.");
  }

  private fail(why: string): never {
    throw new ScimError(
      this.fault,
      `The ${this.fault === "invalidPath" ? "path" : "filter"} cannot be read. ${why}`,
    );
  }
}
