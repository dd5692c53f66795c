// The package's own files, and the adopter's `gatehouse.config.json`.

import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { parse } from "smol-toml";
import { z } from "zod";
import { apiScopes } from "../access/scopes.ts";
import { type Catalog, catalogWith, defaultCatalog, limiterBinding, planLimits } from "../catalog.ts";
import { markedEncoding } from "../http/encoding.ts";
import { type Branding, brandSettings, isLogoFile, logoPath } from "./brand.ts";
import { contradictions, Environment, type Environments, Vars } from "./environments.ts";
import { productSettings } from "./product-settings.ts";
import type { Variables } from "./variables.ts";

/** A failure whose message says what to do, so it is printed without a stack. */
export class UserError extends Error {}

export function invalid(what: string, faults: string[]): UserError {
  return new UserError([`${what} is invalid:`, ...faults].join("\n  "));
}

/** This file runs from src/cli/ in a checkout, and from dist/cli/ in the package. */
export const packageRoot: string = resolve(import.meta.dirname, "../..");

export const CONFIG_FILE: string = "gatehouse.config.json";

const name = z
  .string()
  .regex(/^[a-z][a-z0-9_-]*$/, "Use lower-case letters, digits, hyphens and underscores.");
const scope = z
  .string()
  .regex(/^[a-z][a-z0-9_.-]*(?::[a-z0-9_.-]+)+$/, "Use a lower-case name such as reports:read.");

const Settings = z.strictObject({
  product_name: z.string().trim().min(1).max(100).optional(),
  api_key_header: z
    .string()
    .regex(/^[A-Za-z][\w-]*$/)
    .optional(),
  scopes: z.record(scope, z.string()).optional(),
  roles: z
    .record(name, z.strictObject({ description: z.string().default(""), scopes: z.array(z.string()) }))
    .optional(),
  plans: z
    .record(
      name,
      z
        .strictObject({
          features: z.array(z.string()).default([]),
          limits: z.record(z.string(), z.number()).default({}),
          storage_mb: z.number().positive().optional(),
          rate_limit: z.string().optional(),
          max_members: z.int().min(1).optional(),
          max_api_keys: z.int().min(0).optional(),
        })
        .refine(
          (plan) =>
            planLimits.every(
              (limit) => plan[limit] === undefined || (plan.limits[limit] ?? plan[limit]) === plan[limit],
            ),
          "A limit is set twice, with two values. Take it out of limits.",
        ),
    )
    .refine((plans) => Object.keys(plans).length > 0, "Name at least one plan.")
    .optional(),
  rate_limits: z
    .record(
      name,
      z.strictObject({
        limit: z.int().min(1),
        period: z.literal([10, 60], "Cloudflare counts over 10 or 60 seconds.").default(60),
      }),
    )
    .optional(),
  feature_flags: z.record(z.string(), z.boolean()).optional(),
  events: z.record(z.string(), z.string()).optional(),
  ...productSettings,
  brand: brandSettings.optional(),
  old_key_prefixes: z
    .array(z.string().regex(/^(?!gate_)[!-~]{2,40}$/, "Use how the old keys begin, such as sk_live_."))
    .optional(),
  /** For every environment, and for local runs. */
  vars: Vars,
  environments: z.partialRecord(z.enum(["staging", "production"]), Environment).default({}),
});

export interface Project extends Branding {
  vars: Variables;
  environments: Environments;
}

export function loadProject(directory: string = process.cwd()): Project {
  const path = join(directory, CONFIG_FILE);
  const { data, error } = Settings.safeParse(existsSync(path) ? readJson(path) : {});
  const faults = data
    ? contradictions(data.vars, data.environments)
    : error.issues.map(({ path, message }) => (path.length > 0 ? `${path.join(".")}: ${message}` : message));
  if (!data || faults.length > 0) throw invalid(CONFIG_FILE, faults);
  const { vars, environments, ...overrides } = data;
  const catalog = catalogWith(overrides);
  // The default roles simply lose the scopes that an adopter has replaced.
  checkRoles(overrides.roles ?? {}, catalog.scopes);
  checkTiers(catalog);
  if (catalog.sign_up && !Object.hasOwn(catalog.plans, catalog.sign_up.plan))
    throw new UserError(
      `${CONFIG_FILE}: sign_up names the plan ${catalog.sign_up.plan}. Add that to "plans".`,
    );
  return { ...withLogo(catalog, directory), vars, environments };
}

function withLogo(catalog: Catalog, directory: string): Branding {
  const { logo } = catalog.brand;
  if (!logo || !isLogoFile(logo)) return { catalog };
  const logoFile = resolve(directory, logo);
  if (!statSync(logoFile, { throwIfNoEntry: false })?.isFile())
    throw new UserError(`${CONFIG_FILE}: brand.logo names ${logoFile}, and there is no such file.`);
  return { catalog: { ...catalog, brand: { ...catalog.brand, logo: logoPath(logo) } }, logoFile };
}

/** Editors and shells on Windows save with a byte-order mark, or in UTF-16. */
export function readJson(path: string): unknown {
  const bytes = readFileSync(path);
  let text: string;
  try {
    text = new TextDecoder(markedEncoding(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw new UserError(`${path} is not UTF-8. Save it as UTF-8.`);
  }
  let content: unknown;
  try {
    content = JSON.parse(text);
  } catch (error) {
    throw new UserError(`${path} is not valid JSON ${/\(line.*\)/.exec(String(error))?.[0] ?? ""}`.trim());
  }
  const repeated = repeatedKey(text);
  if (repeated) throw new UserError(`${path} has ${repeated} twice in one object. Keep one.`);
  return content;
}

/** JSON.parse keeps the last of two, and says nothing. */
function repeatedKey(json: string): string | undefined {
  const objects: Set<string>[] = [];
  for (const [token, key = "", colon] of json.matchAll(/("(?:[^"\\]|\\.)*")(\s*:)?|[{}]/g)) {
    if (token === "{") objects.push(new Set());
    if (token === "}") objects.pop();
    if (!colon) continue;
    if (objects.at(-1)?.has(key)) return key;
    objects.at(-1)?.add(key);
  }
}

function checkRoles(roles: Catalog["roles"], scopes: Catalog["scopes"]): void {
  if ("admin" in roles)
    throw new UserError(`${CONFIG_FILE}: the role admin is built in. Remove it from "roles".`);
  for (const [role, granted] of Object.entries(roles)) {
    const unknown = granted.scopes.find((item) => !(item in scopes || item in apiScopes));
    if (unknown)
      throw new UserError(`${CONFIG_FILE}: the role ${role} has the scope ${unknown}. Add that to "scopes".`);
  }
}

function checkTiers({ plans, rate_limits }: Catalog): void {
  const tiers = Object.keys(rate_limits);
  if (new Set(tiers.map(limiterBinding)).size < tiers.length)
    throw new UserError(`${CONFIG_FILE}: two names in "rate_limits" differ only in - and _. Rename one.`);
  for (const [plan, { rate_limit }] of Object.entries(plans)) {
    if (rate_limit !== undefined && !tiers.includes(rate_limit))
      throw new UserError(
        `${CONFIG_FILE}: the plan ${plan} names the tier ${rate_limit}. Add that to "rate_limits".`,
      );
  }
}

export const migrationsDirectory: string = join(packageRoot, "drizzle");

/** In the order in which they apply. */
export function migrationNames(directory: string = migrationsDirectory): string[] {
  return readdirSync(directory)
    .filter((file) => file.endsWith(".sql"))
    .sort();
}

export const workerNames = ["api", "consumer"] as const;
export type WorkerName = (typeof workerNames)[number];

/** The part of Wrangler's configuration that the two files use. */
export interface WranglerConfig {
  name: string;
  main: string;
  compatibility_date: string;
  compatibility_flags: string[];
  vars: Record<string, string>;
  assets?: { directory: string };
  d1_databases: { binding: string; database_name: string; database_id?: string; migrations_dir?: string }[];
  kv_namespaces?: { binding: string; id?: string }[];
  send_email?: { name: string }[];
  ratelimits?: { name: string; namespace_id: string; simple: { limit: number; period: 10 | 60 } }[];
  queues: {
    producers: { binding: string; queue: string }[];
    consumers?: {
      queue: string;
      max_batch_size?: number;
      max_batch_timeout: number;
      max_retries: number;
      max_concurrency?: number;
      dead_letter_queue?: string;
    }[];
  };
}

/** Local runs, tests and deployments all start from these two files. A catalog adds a limiter for each of its tiers. */
export function wranglerConfig(
  worker: WorkerName,
  { rate_limits }: Pick<Catalog, "rate_limits"> = defaultCatalog,
): WranglerConfig {
  const file = worker === "api" ? "wrangler.toml" : "wrangler.consumer.toml";
  const config = parse(readFileSync(join(packageRoot, file), "utf8")) as unknown as WranglerConfig;
  for (const [index, [tier, simple]] of Object.entries(rate_limits).entries())
    config.ratelimits?.push({ name: limiterBinding(tier), namespace_id: String(2001 + index), simple });
  return config;
}
