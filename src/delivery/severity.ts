import { type Severity, severities } from "../db/values.ts";
import { choice, type Field, preprocessed } from "../http/fields.ts";

/** The words of syslog, logging libraries and monitors. */
const otherWords: Record<Severity, string[]> = {
  info: ["debug", "trace", "information", "informational"],
  low: ["notice"],
  medium: ["warn", "warning"],
  high: ["err", "error"],
  critical: ["crit", "fatal", "alert", "emerg", "emergency"],
};

export function severityOf(word: unknown): Severity | undefined {
  const typed = typeof word === "string" ? word.trim().toLowerCase() : "";
  return severities.find((name) => name === typed || otherWords[name].includes(typed));
}

export const severity: Field<Severity> = preprocessed((word) => severityOf(word) ?? word, choice(severities));
