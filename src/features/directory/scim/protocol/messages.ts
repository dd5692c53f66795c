// Queries and their answers.
import type { ResourceType } from "./attributes.ts";
import { ScimError } from "./error.ts";
import { type Filter, parseFilter } from "./filter.ts";
import { memberOf, type Resource, type Selection } from "./values.ts";

export const LARGEST_PAGE: number = 200;
const MOST_SELECTED = 100;

export interface Query extends Selection {
  filter?: Filter;
  /** From 1. */
  startIndex: number;
  count: number;
}

export interface Results {
  total: number;
  resources: Resource[];
}

/** From a URL's parameters, or the body of a search. */
export function readQuery(type: ResourceType, sent: Resource): Query {
  const textOf = (name: string) => {
    const parts = [memberOf(sent, name) ?? []].flat();
    if (parts.some((part) => typeof part === "object"))
      throw new ScimError("invalidValue", `${name} has to be plain.`);
    return parts.join().trim();
  };
  const integer = (name: string, otherwise: number) => {
    if (!/^(?:-?\d{1,15})?$/.test(textOf(name)))
      throw new ScimError("invalidValue", `${name} has to be a whole number.`);
    return Number(textOf(name) || otherwise);
  };
  const names = (name: string) =>
    textOf(name)
      .split(/[\s,]+/, MOST_SELECTED)
      .filter(Boolean);
  return {
    filter: textOf("filter") ? parseFilter(type, textOf("filter")) : undefined,
    startIndex: Math.max(1, integer("startIndex", 1)),
    count: Math.min(LARGEST_PAGE, Math.max(0, integer("count", 100))),
    attributes: names("attributes"),
    excludedAttributes: names("excludedAttributes"),
  };
}

export function pageIn<Item>(all: Item[], { startIndex, count }: Query): Item[] {
  return all.slice(startIndex - 1, startIndex - 1 + count);
}

export function listResponse({ total, resources }: Results, startIndex = 1): Resource {
  return {
    schemas: ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
    totalResults: total,
    startIndex,
    itemsPerPage: resources.length,
    Resources: resources,
  };
}
