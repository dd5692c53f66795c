import type { z } from "zod";
import { type ApiError, type FieldError, fieldErrors } from "./errors.ts";

/** Parses `input`, or throws a 422 that names each field at fault. `within` is the input's own name. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  within?: string,
): z.output<Schema> {
  const result = check(schema, input);
  if (!result.success) throw invalid(result.error.issues, within);
  return result.data;
}

export function check<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
): z.ZodSafeParseResult<z.output<Schema>> {
  return schema.safeParse(input, { error: plainMessage });
}

export function invalid(issues: z.core.$ZodIssue[], within?: string): ApiError {
  const name = (path: PropertyKey[]) =>
    [...(within ? [within] : []), ...path].join(".").slice(0, 200) || "body";
  return fieldErrors(
    issues.flatMap((issue): FieldError[] => {
      if (issue.code === "unrecognized_keys") {
        return issue.keys.map((key) => ({ field: name([...issue.path, key]), message: issue.message }));
      }
      const message = issue.code === "invalid_key" ? issue.issues[0]?.message : undefined;
      return [{ field: name(issue.path), message: message ?? issue.message }];
    }),
  );
}

const kinds: Record<string, string> = {
  string: "a string",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "a JSON object",
  record: "a JSON object",
};

export function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined && issue.code !== "custom") return "This field is required.";
  switch (issue.code) {
    case "invalid_type":
      return `Send ${kinds[issue.expected] ?? issue.expected}.`;
    case "invalid_value":
      return `Use one of: ${issue.values.join(", ")}.`;
    case "unrecognized_keys":
      return "Unknown field. Remove it, or check its spelling.";
    case "too_small":
      return issue.origin !== "number" && issue.minimum === 1
        ? "This cannot be empty."
        : `Use at least ${issue.minimum}${unit(issue.origin)}.`;
    case "too_big":
      return `Use at most ${issue.maximum}${unit(issue.origin)}.`;
    default:
      return undefined;
  }
}

function unit(origin: string): string {
  return { string: " characters", array: " items" }[origin] ?? "";
}
