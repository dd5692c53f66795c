// Reads what a directory sent into the attributes' own spelling and types.
import { isRecord } from "../../../../runtime/collections.ts";
import { type Attribute, attributeNamed, chainTo, type ResourceType } from "./attributes.ts";
import { ScimError } from "./error.ts";

export type Resource = Record<string, unknown>;

const MOST_VALUES = 100;

/** A member of a message, whatever the case of its name. */
export function memberOf(message: Resource, name: string): unknown {
  return Object.entries(message).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
}

/** Leaves out what is empty, read-only or unknown, such as a placeholder password. */
export function readResource(type: ResourceType, sent: Resource): Resource {
  const resource = readComplex(type.attributes, sent) ?? {};
  const missing = type.attributes.find(
    ({ name, required }) => required && !String(resource[name] ?? "").trim(),
  );
  if (missing) throw new ScimError("invalidValue", `${missing.name} is required.`);
  return resource;
}

function readComplex(attributes: Attribute[], sent: Resource): Resource | undefined {
  const entries = Object.entries(sent).flatMap(([name, value]) => {
    const attribute = attributeNamed(attributes, name);
    const read = attribute && attribute.mutability !== "readOnly" ? readValue(attribute, value) : undefined;
    return attribute && read !== undefined ? [[attribute.name, read]] : [];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

export function readValue(attribute: Attribute, sent: unknown): unknown {
  if (!attribute.multiValued) return readOne(attribute, sent);
  const values = [sent].flat().flatMap((one) => readOne(attribute, one) ?? []);
  if (attribute.name !== "members") requireFew(attribute, values);
  else if (values.filter((member) => Object(member).value).length < [sent ?? []].flat().length)
    throw new ScimError("invalidValue", "Each of members needs a user's id as its value.");
  return values.length > 0 ? values : undefined;
}

export function requireFew({ name }: Attribute, values: unknown[]): void {
  if (values.length > MOST_VALUES)
    throw new ScimError("invalidValue", `${name} can have ${MOST_VALUES} values.`);
}

function readOne(attribute: Attribute, sent: unknown): unknown {
  const { name, type, subAttributes, multiValued } = attribute;
  if (sent === null || sent === undefined) return undefined;
  // Entra has wrapped single values in a list, and those in `value`.
  if (!multiValued && Array.isArray(sent) && sent.length <= 1)
    return readOne(attribute, type === "complex" ? sent[0] : (sent[0]?.value ?? sent[0]));
  if (subAttributes) {
    const isBare = typeof sent === "string" && attributeNamed(subAttributes, "value");
    if (isBare) return sent ? { value: sent } : undefined;
    if (isRecord(sent)) return readComplex(subAttributes, sent);
  } else if (type === "boolean") {
    if (typeof sent !== "object" && /^(?:true|false)$/i.test(String(sent))) return /^t/i.test(String(sent));
  } else if (typeof sent === "string" || typeof sent === "number") {
    return String(sent).toWellFormed();
  }
  throw new ScimError("invalidValue", `${name} has to be ${subAttributes ? "an object" : `a ${type}`}.`);
}

export interface Selection {
  attributes: string[];
  excludedAttributes: string[];
}

/** Whether an answer has any of this top-level attribute, so that one without it need not be loaded. */
export function isSelected(
  type: ResourceType,
  { attributes, excludedAttributes }: Selection,
  name: string,
): boolean {
  const [wanted, unwanted] = [namesIn(type, attributes), namesIn(type, excludedAttributes)];
  return (
    (attributes.length === 0 || wanted.some(([first]) => first === name)) &&
    !unwanted.some((path) => path.join() === name)
  );
}

export function select(
  type: ResourceType,
  { attributes, excludedAttributes }: Selection,
  resource: Resource,
): Resource {
  const kept = prune(
    resource,
    attributes.length > 0 ? namesIn(type, attributes) : [[]],
    namesIn(type, excludedAttributes),
  );
  const extensions = type.extensions.filter(({ id }) => id in kept);
  return { schemas: [type.schema, ...extensions].map(({ id }) => id), id: resource.id, ...kept };
}

function namesIn(type: ResourceType, paths: string[]): string[][] {
  return paths.flatMap((path) => {
    const chain = chainTo(type, path);
    return chain ? [chain.map(({ name }) => name)] : [];
  });
}

/** An empty path stands for the whole of a value. */
function prune(resource: Resource, wanted: string[][], unwanted: string[][]): Resource {
  const under = (paths: string[][], name: string) =>
    paths.filter(([first = name]) => first === name).map((path) => path.slice(1));
  const entries = Object.entries(resource).flatMap(([name, value]) => {
    const [keep, drop] = [under(wanted, name), under(unwanted, name)];
    if (value === undefined || keep.length === 0 || drop.some((path) => path.length === 0)) return [];
    const part = (one: unknown) => (isRecord(one) ? prune(one, keep, drop) : one);
    return [[name, Array.isArray(value) ? value.map(part) : part(value)]];
  });
  return Object.fromEntries(entries);
}
