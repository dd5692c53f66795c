// An environment of `gatehouse.config.json`, and the ways in which its settings can contradict each other.

import { z } from "zod";
import { publicUrl } from "../runtime/variables.ts";
import { perEnvironment } from "./product-settings.ts";
import { isSameValue, type Variables, variableFault } from "./variables.ts";

export const Vars = z
  .record(
    z.string(),
    z
      .union([z.string(), z.number()], "Use a string or a number. A list is one string, with commas.")
      .transform(String),
  )
  .superRefine((vars, context) => {
    for (const [name, value] of Object.entries(vars)) {
      const message = variableFault(name, value);
      if (message) context.addIssue({ code: "custom", path: [name], message });
    }
  })
  .default({});

export const Environment = z.strictObject({
  /** The prefix of every resource's name. */
  name: z
    .string()
    .regex(/^[a-z][a-z0-9-]{0,39}$/)
    .optional(),
  account_id: z.string().optional(),
  public_url: publicUrl.pipe(
    z.url({
      protocol: /^https$/,
      hostname: /^(?:[\w-]+\.)+[a-z][a-z0-9-]*$/,
      error: "Use https and a hostname, as in https://accounts.example.com.",
    }),
  ),
  mail_from: z.email(),
  jurisdiction: z.enum(["eu", "us", "fedramp"]).default("us"),
  vars: Vars,
  ...perEnvironment,
});

export type Environment = z.output<typeof Environment>;
export type Environments = Partial<Record<string, Environment>>;

/** The variables that a deployment takes from its environment's settings. */
const SETTING_OF = { PUBLIC_URL: "public_url", MAIL_FROM: "mail_from", DATA_REGION: "jurisdiction" } as const;

export function deployedVariables(shared: Variables, settings: Environment): Variables {
  const fixed = Object.entries(SETTING_OF).map(([name, setting]) => [name, settings[setting]]);
  return { ...shared, ...settings.vars, ...Object.fromEntries(fixed) };
}

export function nameOf(label: string, { name }: Environment): string {
  return name ?? (label === "production" ? "gatehouse" : `gatehouse-${label}`);
}

export function hostnameOf({ public_url }: Environment): string {
  return new URL(public_url).hostname;
}

/** Otherwise the hostname is a custom domain. */
export function isOnWorkersDev(settings: Environment): boolean {
  return hostnameOf(settings).endsWith(".workers.dev");
}

/** Settings that are valid one by one, yet would be ignored or would overwrite each other. */
export function contradictions(shared: Variables, environments: Environments): string[] {
  const all = Object.entries(environments as Record<string, Environment>);
  const { staging, production } = environments;
  const faults = [
    ...all.flatMap(([label, settings]) => faultsWithin(label, settings)),
    ...(staging && production ? faultsBetween(staging, production) : []),
  ];
  const wanted = shared.PUBLIC_URL;
  const addresses = ["http://127.0.0.1:8787", ...all.map(([, settings]) => settings.public_url)];
  if (wanted && !addresses.some((address) => isSameValue("PUBLIC_URL", [address, wanted])))
    faults.push(
      'vars.PUBLIC_URL: Set "public_url" in an environment, or PUBLIC_URL in the shell for a local run.',
    );
  return faults;
}

function faultsWithin(label: string, settings: Environment): string[] {
  const faults = Object.entries(SETTING_OF).flatMap(([name, setting]) =>
    isSameValue(name, [settings[setting], settings.vars[name] ?? settings[setting]])
      ? []
      : `vars.${name}: "${setting}" decides this, and says otherwise. Set it there.`,
  );
  const address = hostnameOf(settings).replace(/^[^.]+/, nameOf(label, settings));
  if (isOnWorkersDev(settings) && address !== hostnameOf(settings))
    faults.push(`public_url: The Worker would be at https://${address}. Use that, or set "name".`);
  return faults.map((fault) => `environments.${label}.${fault}`);
}

function faultsBetween(staging: Environment, production: Environment): string[] {
  const faults: string[] = [];
  if (hostnameOf(staging) === hostnameOf(production))
    faults.push(
      `staging and production share the hostname ${hostnameOf(staging)}. Give each its own "public_url".`,
    );

  const workersOf = (name: string) => [name, `${name}-consumer`];
  const taken = workersOf(nameOf("production", production));
  const common = workersOf(nameOf("staging", staging)).find((name) => taken.includes(name));
  const areApart =
    staging.account_id && production.account_id && staging.account_id !== production.account_id;
  if (common && !areApart)
    faults.push(
      `staging and production share the name ${common}, so one would replace the other. Give each its own "name" or its own "account_id".`,
    );
  return faults;
}
