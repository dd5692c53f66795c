// The fields that requests and answers are built from.

import { z } from "@hono/zod-openapi";
import type { IdPrefix } from "../crypto/ids.ts";
import { isRecord, jsonBytes } from "../runtime/collections.ts";
import { limits } from "../runtime/limits.ts";
import { splitEmails } from "./emails.ts";
import { cleanDomain, cleanEmail, cleanInstant, cleanLocale, cleanTimeZone } from "./spellings.ts";

export type Field<Output, Input = Output> = z.ZodType<Output, Input>;

/** Prepares the input first, while the client and the OpenAPI document still see the schema's own type. */
export function preprocessed<Schema extends z.ZodType>(
  prepare: (input: unknown) => unknown,
  schema: Schema,
): Field<z.output<Schema>, z.input<Schema>> {
  return z.preprocess(prepare, schema) as unknown as Field<z.output<Schema>, z.input<Schema>>;
}

/** A trimmed string that `clean` turns into its one spelling. */
export function normalized<T>(
  clean: (typed: string) => T | undefined,
  mend: string,
  max = 320,
): Field<T, string> {
  return z
    .string()
    .trim()
    .max(max)
    .transform((typed, ctx) => {
      const value = clean(typed);
      if (value === undefined) ctx.addIssue(mend);
      return value ?? z.NEVER;
    });
}

/** An object with only these fields. Fields of `shown`, which a GET returns, are dropped here, and judged in server/read-only.ts. */
export function input<Shape extends z.ZodRawShape>(
  shape: Shape,
  shown?: z.ZodObject,
): Field<z.output<z.ZodObject<Shape, z.core.$strict>>, z.input<z.ZodObject<Shape, z.core.$strict>>> {
  const ignored = new Set(Object.keys(shown?.shape ?? {}).filter((key) => !(key in shape)));
  const dropIgnored = (value: unknown) =>
    isRecord(value) ? Object.fromEntries(Object.entries(value).filter(([key]) => !ignored.has(key))) : value;
  return preprocessed(dropIgnored, z.strictObject(shape));
}

export function line(max: number, min = 1): z.ZodString {
  return z
    .string()
    .trim()
    .min(min)
    .max(max)
    .refine((text) => !/[\p{Cc}\p{Cs}]/u.test(text), "Use one line of text, without control characters.");
}

export function paragraphs(max: number): z.ZodString {
  return z
    .string()
    .max(max)
    .refine((text) => !/[\0\p{Cs}]/u.test(text), "Remove the NUL or the broken Unicode character.");
}

export function integer(min: number, max: number): Field<number> {
  const fromDigits = (value: unknown) =>
    typeof value === "string" && /^\s*-?\d+\s*$/.test(value) ? Number(value) : value;
  return preprocessed(fromDigits, z.number().int().min(min).max(max));
}

function lowerCase(value: unknown): unknown {
  return typeof value === "string" ? value.trim().toLowerCase() : value;
}

export const boolean: Field<boolean> = preprocessed((value) => {
  const word = lowerCase(value);
  return word === "true" || word === "false" ? word === "true" : value;
}, z.boolean());

export function choice<const Value extends string>(values: readonly Value[]): Field<Value> {
  return preprocessed(lowerCase, z.enum(values)) as Field<Value>;
}

/** Named values. They are cut to one more than may be there, so that a huge object costs no error for each key. */
export function record<Value>(
  key: z.ZodString,
  value: Field<Value>,
  max: number,
): Field<Record<string, Value>> {
  return preprocessed(
    (all) => (isRecord(all) ? Object.fromEntries(Object.entries(all).slice(0, max + 1)) : all),
    z.record(key, value).refine((all) => Object.keys(all).length <= max, `Use at most ${max}.`),
  );
}

type Split = (text: string) => Iterable<string>;

const splits = new WeakMap<z.ZodType, Split>();

/** Gives a field its own way of parting text, which every `list` of it then uses. */
export function listedBy<Item extends z.ZodType>(item: Item, split: Split): Item {
  splits.set(item, split);
  return item;
}

/** A list without repeats. A string stands for the items in it, which commas, semicolons or lines usually part. */
export function list<Output, Input>(
  item: Field<Output, Input>,
  min: number,
  max: number,
): Field<Output[], Input[]> {
  const split = splits.get(item) ?? ((text) => text.split(/[,;\n]/).filter((part) => part.trim()));
  function itemsOf(value: unknown): unknown {
    const texts = typeof value === "string" ? (/[^\s,;]/.test(value) ? [value] : []) : value;
    if (!Array.isArray(texts)) return value;
    const items: unknown[] = [];
    for (const text of texts) {
      const before = items.length;
      for (const part of typeof text === "string" ? split(text) : [])
        if (items.push(part) > max) return items;
      // Text without an item is refused as one, since an empty list may mean "no restriction".
      if (items.length === before && items.push(text) > max) return items;
    }
    return items;
  }
  const unique = z
    .array(item)
    .min(min)
    .max(max)
    .overwrite((items) => [...new Set(items)]);
  return preprocessed(itemsOf, unique);
}

/** Free-form JSON, kept exactly as sent: zod's own record would drop a key named `__proto__`. */
export function jsonObject(maxBytes: number): Field<Record<string, unknown>> {
  return z
    .custom<Record<string, unknown>>(isRecord, "Send a JSON object.")
    .refine((value) => jsonBytes(value) <= maxBytes, `Use at most ${maxBytes / 1024} KiB.`)
    .openapi({ type: "object" });
}

export function id(prefix: IdPrefix): z.ZodString {
  return z
    .string()
    .trim()
    .toLowerCase()
    .max(100)
    .meta({ example: `${prefix}_01kcw3x8t2q5m7v9b4n6r1hzje` });
}

export function byId(prefix: IdPrefix): z.ZodObject<{ id: z.ZodString }> {
  return z.object({ id: id(prefix) });
}

export const time: Field<string> = z.iso.datetime({ precision: 0 }).meta({ example: "2026-12-01T09:30:00Z" });

const INSTANT_MEND = "Use a date such as 2026-12-01, or a time with its zone such as 2026-12-01T09:30:00Z.";

export const instant: Field<number, string> = normalized(cleanInstant, INSTANT_MEND).meta({
  example: "2026-12-01T09:30:00Z",
});

/** One address, also with a name as mail programs write it. */
export const email: Field<string> = listedBy(
  z
    .string()
    .trim()
    .max(320)
    .transform((typed, ctx) => {
      const [first = "", ...more] = splitEmails(typed);
      const address = more.length === 0 ? cleanEmail(first) : undefined;
      if (address) return address;
      ctx.addIssue(
        /@.*@/s.test(typed)
          ? "This has more than one address where one is wanted. Send each by itself."
          : "Use an address such as name@example.com, or Name <name@example.com>.",
      );
      return z.NEVER;
    })
    .meta({ example: "admin@example.com" }),
  splitEmails,
);

export const domain: Field<string> = normalized(
  (typed) => cleanDomain(typed.replace(/^@/, "")),
  "Use a domain such as example.com.",
);

export const locale: Field<string> = normalized(cleanLocale, "Use a language tag such as en-US.", 35).meta({
  example: "en-US",
});

export const timeZone: Field<string> = normalized(
  cleanTimeZone,
  "Use an IANA time zone such as Europe/Berlin or UTC, not an offset or an abbreviation.",
).meta({ example: "Europe/Berlin" });

export const slug: Field<string> = z
  .string()
  .trim()
  .toLowerCase()
  .max(63)
  .regex(
    /^[a-z0-9]+(?:-[a-z0-9]+)*$/,
    "Use letters and digits with single hyphens between, such as acme-labs.",
  )
  .meta({ example: "acme" });

export const link: Field<string> = normalized(
  (typed) => {
    const url = URL.parse(typed);
    return url && /^https?:$/.test(url.protocol) && url.href.length <= 2000 ? url.href : undefined;
  },
  "Use a whole link that starts with https:// or http://, of at most 2,000 characters.",
  2000,
).meta({ example: "https://app.example.com/runs/42" });

/** A password being checked. Spaces are part of it, so it is never trimmed. */
export const password: Field<string> = z
  .string()
  .min(1)
  .max(2 * limits.passwordMax);

export const newPassword: Field<string> = z
  .string()
  .refine((text) => {
    const { length } = [...text];
    return length >= limits.passwordMin && length <= limits.passwordMax;
  }, `Use ${limits.passwordMin} to ${limits.passwordMax} characters.`)
  .meta({ minLength: limits.passwordMin, maxLength: limits.passwordMax });

export const token: Field<string> = z.string().trim().min(1).max(200);

/** A TOTP code or a backup code, as its digits alone. */
export const code: Field<string> = preprocessed(
  (value) => (typeof value === "number" ? String(value) : value),
  normalized(
    (typed) => /^(?:\d{6}|\d{10})$/.exec(typed.normalize("NFKC").replace(/[\s\p{Pd}]/gu, ""))?.[0],
    "Send the 6 digits from the authenticator app or the 10 of a backup code, as a string with any leading zero.",
    40,
  ).meta({ example: "482193" }),
);

/** Forms send an unfilled field as an empty string or null. */
export function unlessBlank<Output, Input>(
  field: Field<Output, Input>,
): z.ZodOptional<Field<Output | undefined, Input | undefined>> {
  const isBlank = (value: unknown) => value === null || lowerCase(value) === "";
  return preprocessed((value) => (isBlank(value) ? undefined : value), field.optional()).optional();
}

/** A string in an answer, with the example that the reference shows for it. */
export function shown(example: string): z.ZodString {
  return z.string().meta({ example });
}
