type Fields = Record<string, string | number | boolean | null | undefined>;

/** One JSON object a line. Callers pass ids and codes, never what a request carried. */
export function log(level: "info" | "warn" | "error", message: string, fields: Fields = {}): void {
  console[level](JSON.stringify({ level, message, ...fields }));
}

/**
 * An error's kind and place, without its message: drizzle, KV and JSON.parse all quote their input.
 * D1 names the fault and never the bound values, so its text is kept.
 */
export function describeError(error: unknown): Fields {
  if (!(error instanceof Error)) return { error: typeof error };
  if (error.cause instanceof Error && !error.message.startsWith("D1_")) return describeError(error.cause);
  return {
    error: error.message.startsWith("D1_") ? error.message.slice(0, 200) : error.name,
    at: error.stack
      ?.slice(error.stack.indexOf(error.message) + error.message.length)
      .match(/^ +at (.*)$/m)?.[1],
  };
}
