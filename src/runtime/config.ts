import { type Keyring, keyringFrom } from "../crypto/seal.ts";
import { log } from "./log.ts";
import { SECOND } from "./time.ts";
import { deploymentMailDailyLimit, variables } from "./variables.ts";

export { variables };

/** The bindings. `CACHE` and `LIMITER` exist in the API Worker only, `EMAIL` in the consumer only. */
export interface Env {
  DB: D1Database;
  DELIVERIES: Queue<string>;
  CACHE: KVNamespace;
  LIMITER: RateLimit;
  EMAIL: SendEmail;
}

export interface Config {
  /** An origin, without a trailing slash. Every link is built from it. */
  publicUrl: string;
  region: string;
  lease: number;
  keyPrefix: string;
  corsOrigins: string[];
  allowLoopbackTargets: boolean;
  mailFrom: string;
  mailDailyLimit: number;
  deploymentMailDailyLimit: number;
  slackApiUrl: string;
  pagerDutyUrl: string;
  dnsResolverUrl: string;
  operatorToken: string;
  serviceToken: string;
  /** Signs the lifecycle webhook. Only the consumer needs it. */
  lifecycleSecret?: string;
  keyring: Keyring;
}

const schemas = {
  api: variables.required({ OPERATOR_TOKEN: true, SERVICE_TOKEN: true }),
  consumer: variables,
};

export type WorkerName = keyof typeof schemas;

const parsed = new WeakMap<Env, Config>();

/** Throws where a secret or variable is missing or unusable, after naming it in the log. */
export function configOf(env: Env, worker: WorkerName): Config {
  return parsed.get(env) ?? parse(env, worker);
}

export class NotConfigured extends Error {}

function parse(env: Env, worker: WorkerName): Config {
  const { data: vars, error } = schemas[worker].safeParse(env);
  const { keyring, faults } = keyringFrom(env);
  if (!vars || faults.length > 0) {
    const names = [...(error?.issues.map((issue) => issue.path[0]) ?? []), ...faults];
    log("error", "Refusing to serve: these secrets or variables are missing or invalid", {
      names: names.join(),
    });
    throw new NotConfigured();
  }
  const config: Config = {
    publicUrl: vars.PUBLIC_URL,
    region: vars.DATA_REGION,
    lease: vars.ACCESS_LEASE_SECONDS * SECOND,
    keyPrefix: vars.KEY_PREFIX,
    corsOrigins: vars.CORS_ORIGINS,
    allowLoopbackTargets: vars.ALLOW_LOOPBACK_TARGETS,
    mailFrom: vars.MAIL_FROM,
    mailDailyLimit: vars.MAIL_DAILY_LIMIT,
    deploymentMailDailyLimit: deploymentMailDailyLimit(vars),
    slackApiUrl: vars.SLACK_API_URL.replace(/\/$/, ""),
    pagerDutyUrl: vars.PAGERDUTY_EVENTS_URL,
    dnsResolverUrl: vars.DNS_RESOLVER_URL,
    // The consumer has no tokens.
    operatorToken: vars.OPERATOR_TOKEN ?? "",
    serviceToken: vars.SERVICE_TOKEN ?? "",
    lifecycleSecret: vars.LIFECYCLE_SECRET,
    keyring,
  };
  parsed.set(env, config);
  return config;
}
