// The part of an OpenAPI document that the reference page reads.

export interface Schema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  example?: unknown;
  enum?: unknown[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  allOf?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
}

type Content = Record<string, { schema: Schema; example?: unknown }>;

export interface Operation {
  method: string;
  path: string;
  operationId: string;
  tags: string[];
  summary: string;
  description?: string;
  security: Record<string, string[]>[];
  parameters?: { name: string; in: string; required?: boolean; description?: string; schema: Schema }[];
  requestBody?: { content: Content };
  responses: Record<string, { description: string; content?: Content }>;
}

export interface OpenApi {
  info: { title: string; description: string };
  tags: { name: string }[];
  paths: Record<string, Record<string, Omit<Operation, "method" | "path">>>;
  components: { schemas: Record<string, Schema> };
}

export function operationsOf({ paths }: OpenApi): Operation[] {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      method: method.toUpperCase(),
      path,
    })),
  );
}

export function accessOf({ security }: Operation): string {
  const ways = security.flatMap(Object.entries).flatMap(([scheme, scopes]) => {
    if (scheme === "credential") return scopes.length > 0 ? `Scope ${scopes.join(", ")}` : "Any credential";
    return scheme === "apiKeyHeader" ? [] : `${scheme} token`;
  });
  return ways.join(", or the ").replace(/^./, (first) => first.toUpperCase()) || "No credential";
}

export interface FieldRow {
  name: string;
  type: string;
  required: boolean;
  description?: string;
}

export function typeOf(schema: Schema): string {
  if (schema.enum)
    return schema.enum.length > 8 ? "string" : schema.enum.map((value) => JSON.stringify(value)).join(" | ");
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  const variants = schema.anyOf ?? schema.oneOf;
  if (variants) return [...new Set(variants.map(typeOf))].join(" | ");
  return schema.$ref || schema.allOf ? "object" : [schema.type ?? "any"].flat().join(" | ");
}

/** The fields of a body, nested ones by their dotted path. Variants of a union are merged. */
export function fieldsOf(api: OpenApi, schema: Schema, prefix = ""): FieldRow[] {
  if (schema.$ref)
    return fieldsOf(api, api.components.schemas[schema.$ref.split("/").at(-1) ?? ""] ?? {}, prefix);
  if (schema.items) return fieldsOf(api, schema.items, prefix);
  const parts = schema.allOf ?? schema.anyOf ?? schema.oneOf;
  if (parts) {
    const rows = parts.flatMap((part) => fieldsOf(api, part, prefix));
    return [...Map.groupBy(rows, ({ name }) => name)].map(([name, same]) => ({
      name,
      description: same[0]?.description,
      type: [...new Set(same.map(({ type }) => type))].join(" | "),
      required: (!!schema.allOf || same.length === parts.length) && same.every(({ required }) => required),
    }));
  }
  return Object.entries(schema.properties ?? {}).flatMap(([name, part]) => [
    {
      name: prefix + name,
      type: typeOf(part),
      required: schema.required?.includes(name) ?? false,
      description: part.description,
    },
    ...fieldsOf(api, part, `${prefix}${name}.`),
  ]);
}
