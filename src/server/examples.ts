export interface JsonSchema {
  $ref?: string;
  type?: string | string[];
  example?: unknown;
  enum?: unknown[];
  items?: JsonSchema;
  properties?: Record<string, JsonSchema>;
  allOf?: JsonSchema[];
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
}

const plainExamples: Record<string, unknown> = { string: "text", boolean: true, integer: 1, number: 1 };

/** Assembles an answer's example from those of its fields. */
export function exampleOf(schema: JsonSchema, named: Record<string, JsonSchema>): unknown {
  const of = (part: JsonSchema | undefined) => exampleOf(part ?? {}, named);
  if (schema.example !== undefined) return schema.example;
  if (schema.$ref) return of(named[schema.$ref.slice(schema.$ref.lastIndexOf("/") + 1)]);
  if (schema.enum) return schema.enum[0];
  if (schema.allOf) return Object.assign({}, ...schema.allOf.map(of));
  if (schema.anyOf ?? schema.oneOf) return of((schema.anyOf ?? schema.oneOf)?.[0]);
  if (schema.items) return [of(schema.items)];
  if (schema.properties) {
    return Object.fromEntries(Object.entries(schema.properties).map(([name, part]) => [name, of(part)]));
  }
  return plainExamples[[schema.type].flat()[0] ?? ""] ?? null;
}
