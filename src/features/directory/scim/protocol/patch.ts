// PATCH, as RFC 7644 has it and as Entra and Okta send it.
import { isRecord } from "../../../../runtime/collections.ts";
import { type Attribute, attributeNamed, chainTo, type ResourceType } from "./attributes.ts";
import { ScimError } from "./error.ts";
import { type Path, parsePath } from "./filter.ts";
import { comparisons, equalities, matches } from "./match.ts";
import { memberOf, type Resource, readValue, requireFew } from "./values.ts";

const MOST_OPERATIONS = 10_000;
const OPS = ["add", "replace", "remove"] as const;

export interface Edit extends Path {
  op: (typeof OPS)[number];
  value: unknown;
}

/** One edit for each attribute that is touched. */
export function readPatch(type: ResourceType, body: Resource): Edit[] {
  const operations = memberOf(body, "Operations");
  if (!Array.isArray(operations) || operations.length === 0 || operations.length > MOST_OPERATIONS)
    throw new ScimError("invalidSyntax", `Operations has to be a list of 1 to ${MOST_OPERATIONS}.`);
  return operations.flatMap((operation) => {
    const [named, path, value] = ["op", "path", "value"].map((name) =>
      memberOf(isRecord(operation) ? operation : {}, name),
    );
    const op = OPS.find((known) => typeof named === "string" && known === named.toLowerCase());
    if (!op) throw new ScimError("invalidSyntax", "op has to be add, replace or remove.");
    if (op !== "remove" && value === undefined) throw new ScimError("invalidValue", `${op} needs a value.`);
    if (path) {
      if (typeof path !== "string") throw new ScimError("invalidPath", "path has to be a string.");
      const edits = editsAt(type, op, path, value);
      if (edits.some(isReadOnly)) throw new ScimError("mutability", "The path names a read-only attribute.");
      return edits;
    }
    if (op === "remove") throw new ScimError("noTarget", "remove needs a path.");
    if (!isRecord(value)) throw new ScimError("invalidValue", "Without a path, value has to be an object.");
    // Okta repeats the id here.
    return Object.entries(value)
      .flatMap(([key, part]) => editsAt(type, op, key, part))
      .filter((edit) => !isReadOnly(edit));
  });
}

const isReadOnly = ({ chain }: Edit) => chain.some(({ mutability }) => mutability === "readOnly");

function editsAt(type: ResourceType, op: Edit["op"], path: string, value: unknown): Edit[] {
  const isForeign =
    /^urn:/i.test(path) && !chainTo(type, path.split("[", 1)[0] ?? "") && !/:core:2\.0:/i.test(path);
  if (isForeign || /^(?:password|schemas)$/i.test(path)) return [];
  const parsed = parsePath(type, path);
  // Null is the same as no value, so it neither keeps nor makes the entry that a filter names.
  if (parsed.filter && op === "replace" && value === null) return editsAt(type, "remove", path, undefined);
  const { chain, filter } = parsed;
  const [parent, last] = [chain.at(-2), chain.at(-1)];
  if (parent?.multiValued) return [{ op, chain: chain.slice(0, -1), sub: last, value }];
  if (filter && !last?.multiValued)
    throw new ScimError("invalidPath", "Only an attribute with many values takes a filter.");
  return [{ op, ...parsed, value }];
}

export function applyEdit(resource: Resource, edit: Edit): void {
  const attribute = edit.chain.at(-1) as Attribute;
  let holder = resource;
  for (const { name } of edit.chain.slice(0, -1)) {
    holder[name] ??= {};
    holder = holder[name] as Resource;
  }
  const held = holder[attribute.name];
  if (attribute.multiValued) holder[attribute.name] = editedList(attribute, (held ?? []) as Resource[], edit);
  else holder[attribute.name] = edit.op === "remove" ? undefined : edited(attribute, held, edit.value);
}

/** Sub-attributes that are not mentioned stay. */
function edited(attribute: Attribute, held: unknown, sent: unknown): unknown {
  if (!attribute.subAttributes || !isRecord(sent)) return readValue(attribute, sent);
  const merged: Resource = { ...Object(held) };
  for (const [name, value] of Object.entries(sent)) {
    const sub = attributeNamed(attribute.subAttributes, name);
    if (sub) merged[sub.name] = edited(sub, merged[sub.name], value);
  }
  return merged;
}

function editedList(attribute: Attribute, held: Resource[], edit: Edit): Resource[] {
  const { op, filter, sub, value } = edit;
  const one = { ...attribute, multiValued: false };
  if (!filter && !sub) {
    const sent = (readValue(attribute, value) ?? []) as Resource[];
    if (op === "replace") return sent;
    const keyOf = (item: Resource) => JSON.stringify([item.value ?? item, op === "add" && item.type]);
    const keys = new Set(sent.map(keyOf));
    const others = held.filter((item) => !keys.has(keyOf(item)));
    if (op === "add") return withOnePrimary(attribute, [...others, ...sent], sent);
    return value === undefined || value === null ? [] : others;
  }

  const isHit = (item: Resource) => !filter || matches(filter, item);
  if (op === "remove" && !sub) return held.filter((item) => !isHit(item));
  const list = held.map((item) => ({ ...item }));
  const hits = list.filter(isHit);
  if (hits.length === 0 && op !== "remove") {
    hits.push(entryFor(one, edit));
    list.push(...hits);
  }
  for (const hit of hits)
    Object.assign(hit, edited(one, hit, sub ? { [sub.name]: op === "remove" ? null : value } : value));
  return withOnePrimary(attribute, list, hits);
}

/** Entra sets `emails[type eq "work"].value` whether or not there is such an entry. */
function entryFor(attribute: Attribute, { filter }: Edit): Resource {
  if (!filter) return {};
  const fixed = equalities(filter);
  if (fixed.length < comparisons(filter).length)
    throw new ScimError("noTarget", "No value matches the path's filter.");
  return Object(readValue(attribute, Object.fromEntries(fixed)));
}

function withOnePrimary(attribute: Attribute, list: Resource[], changed: Resource[]): Resource[] {
  requireFew(attribute, list);
  const chosen = changed.findLast((item) => item.primary);
  return chosen
    ? list.map((item) => (item.primary && item !== chosen ? { ...item, primary: false } : item))
    : list;
}
