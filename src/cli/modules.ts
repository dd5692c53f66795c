import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";

/** The folder that holds a bundled Worker's further modules. */
export function partsOf(script: string): string {
  return script.replace(/(?:\.js)?$/, "-parts");
}

/** The main one first. */
export function modulesOf(script: string): string[] {
  const parts = partsOf(script);
  return [script, ...(existsSync(parts) ? readdirSync(parts).map((name) => join(parts, name)) : [])];
}
