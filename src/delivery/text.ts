import type { StoredEvent } from "../db/schema.ts";
import type { JsonObject, Severity } from "../db/values.ts";

const graphemes = new Intl.Segmenter("en", { granularity: "grapheme" });

/**
 * At most `max` UTF-16 units after `escaped` is applied, ending in an ellipsis if anything was cut.
 * No emoji, accent or escape sequence is cut in two.
 */
export function clip(text: string, max: number, escaped: (text: string) => string = (same) => same): string {
  const whole = escaped(text);
  if (whole.length <= max) return whole;
  let kept = "";
  for (const { segment } of graphemes.segment(text)) {
    const next = escaped(segment);
    if (kept.length + next.length >= max) break;
    kept += next;
  }
  return `${kept}…`;
}

const severityLooks: Record<Severity, { label: string; color: string }> = {
  info: { label: "Info", color: "#57606a" },
  low: { label: "Low", color: "#0969da" },
  medium: { label: "Medium", color: "#9a6700" },
  high: { label: "High", color: "#bc4c00" },
  critical: { label: "Critical", color: "#cf222e" },
};

export function looksOf({ severity, resolved }: Pick<StoredEvent, "severity" | "resolved">): {
  label: string;
  color: string;
} {
  return resolved ? { label: "Resolved", color: "#1a7f37" } : severityLooks[severity];
}

/** The first few fields of an event's data, short enough to show to a person. */
export function factsOf(data: JsonObject): [name: string, value: string][] {
  return Object.entries(data)
    .slice(0, 10)
    .map(([name, value]) => [
      clip(name, 60),
      clip(typeof value === "string" ? value : JSON.stringify(value), 200),
    ]);
}
