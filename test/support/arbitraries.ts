// Requests drawn from the JSON Schemas of the OpenAPI document, and ways to mangle them.
import fc from "fast-check";

const awkward = fc.constantFrom(
  ...[
    "",
    " ",
    "\0",
    "\ud800",
    "a\r\nb",
    "__proto__",
    "constructor",
    "'; drop table users; --",
    "%",
    "%00",
    "../..",
    "<script>",
    "=1+1",
  ],
  ...[
    "🚀".repeat(150),
    "x".repeat(3000),
    "0",
    "-1",
    "1e9",
    "true",
    "null",
    "9999-12-31",
    "0000-01-01",
    "::",
    "0.0.0.0/0",
    "a@b.c",
    "••••",
  ],
);

const junk = fc.oneof(
  awkward,
  fc.jsonValue({ maxDepth: 2, stringUnit: "grapheme" }),
  fc.constantFrom(null, [], {}, [null], [[]], -1, 0, 0.5, 2 ** 53 - 1, 1e300),
);

export function fromSchema(schema, components) {
  const of = (part) => fromSchema(part, components);
  if (schema.$ref) return of(components[schema.$ref.split("/").at(-1)]);
  if (schema.enum) return fc.constantFrom(...schema.enum);
  if (schema.anyOf ?? schema.oneOf) return fc.oneof(...(schema.anyOf ?? schema.oneOf).map(of));
  if (Array.isArray(schema.type)) return fc.oneof(...schema.type.map((type) => of({ ...schema, type })));
  const {
    minimum = 0,
    maximum = 1000,
    minLength = 0,
    maxLength = 40,
    minItems = 0,
    properties,
    additionalProperties,
  } = schema;
  switch (schema.type) {
    case "null":
      return fc.constant(null);
    case "boolean":
      return fc.boolean();
    case "integer":
    case "number":
      return fc.integer({ min: minimum, max: Math.min(maximum, 2 ** 31 - 1) });
    case "string": {
      const text = fc.string({
        unit: "grapheme",
        minLength,
        maxLength: Math.max(minLength, Math.min(maxLength, 20)),
      });
      return schema.example ? fc.oneof({ arbitrary: fc.constant(schema.example), weight: 4 }, text) : text;
    }
    case "array":
      return fc.array(of(schema.items), {
        minLength: minItems,
        maxLength: Math.min(schema.maxItems ?? 3, 3),
      });
    case "object":
      if (!properties)
        return fc.dictionary(fc.stringMatching(/^[a-z]{1,8}$/), of(additionalProperties || {}), {
          maxKeys: 3,
        });
      return fc.record(
        Object.fromEntries(Object.entries(properties).map(([name, part]) => [name, of(part)])),
        { requiredKeys: schema.required ?? [] },
      );
    default:
      return fc.jsonValue({ maxDepth: 2 });
  }
}

/** The value with one of its parts replaced by junk, dropped, or joined by an unknown field. */
export function mangled(value) {
  if (typeof value !== "object" || value === null || Object.keys(value).length === 0) return junk;
  const withPart = (key, part) =>
    Array.isArray(value) ? value.with(Number(key), part) : { ...value, [key]: part };
  return fc.oneof(
    {
      arbitrary: fc
        .constantFrom(...Object.keys(value))
        .chain((key) =>
          fc.oneof(mangled(value[key]), junk, fc.constant(undefined)).map((part) => withPart(key, part)),
        ),
      weight: 6,
    },
    fc.tuple(awkward, junk).map(([key, part]) => ({ ...value, [key]: part })),
    junk,
  );
}

export const pathSegment = awkward
  .map((text) => encodeURIComponent(text.toWellFormed()))
  .map((segment) => segment || "%20");
export const rawBody = fc.oneof(
  fc.uint8Array({ maxLength: 30 }),
  fc.string({ unit: fc.constantFrom(...'{}[]":,\\1e-tn \n') }),
);
