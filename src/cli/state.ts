// The files of a local run. STATE_DIR holds all its data and secrets.
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { readJson } from "./project.ts";

export interface Credentials {
  url: string;
  email: string;
  password: string;
  api_key: string;
  operator_token: string;
  service_token: string;
  lifecycle_secret?: string;
}

export type Secrets = Record<string, string> &
  Record<"OPERATOR_TOKEN" | "SERVICE_TOKEN" | "LIFECYCLE_SECRET", string>;

export function statePath(...parts: string[]): string {
  return join(resolve(process.env.STATE_DIR || ".gatehouse"), ...parts);
}

export function readState<Content>(name: string): Content | undefined {
  return existsSync(statePath(name)) ? (readJson(statePath(name)) as Content) : undefined;
}

/** Readable by its owner alone, and never seen half written. */
export function writeState(name: string, content: unknown): void {
  const path = statePath(name);
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  // The directory may sit in a project whose .gitignore does not know it.
  if (!process.env.STATE_DIR) writeFileSync(statePath(".gitignore"), "*\n");
  writeFileSync(`${path}.new`, `${JSON.stringify(content, null, 2)}\n`, { mode: 0o600 });
  renameSync(`${path}.new`, path);
}

export function newSecrets(): Secrets {
  return {
    OPERATOR_TOKEN: `gate_operator_${randomBytes(24).toString("hex")}`,
    SERVICE_TOKEN: `gate_service_${randomBytes(24).toString("hex")}`,
    LIFECYCLE_SECRET: `whsec_${randomBytes(32).toString("base64")}`,
    SEALING_KEY_1: newSealingKey(),
  };
}

export function newSealingKey(): string {
  return randomBytes(32).toString("base64");
}

export function sealingVersions(names: string[]): number[] {
  return names.flatMap((name) => /^SEALING_KEY_(\d+)$/.exec(name)?.[1] ?? []).map(Number);
}

/** One past the highest version among these secrets' names. */
export function nextSealingVersion(names: string[]): number {
  return Math.max(0, ...sealingVersions(names)) + 1;
}

export function localSecrets(): Secrets {
  const stored = readState<Secrets>("secrets.json");
  if (stored?.LIFECYCLE_SECRET) return stored;
  // A folder that 0.1 made lacks only this one.
  const secrets = stored ? { ...stored, LIFECYCLE_SECRET: newSecrets().LIFECYCLE_SECRET } : newSecrets();
  writeState("secrets.json", secrets);
  return secrets;
}
