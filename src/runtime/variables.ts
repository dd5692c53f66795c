// The Workers' variables. The command checks its configuration with this same schema, and shows these messages.
import { z } from "zod";
import { catalog, defaultKeyPrefix } from "../catalog.ts";

const url = z.url({
  protocol: /^https?$/,
  hostname: /^(?:[\w.-]+|\[[\da-f:]+\])$/,
  error: "Use a whole address such as https://example.com, with no wildcard.",
  abort: true,
});

const originOf = (address: string) => new URL(address).origin;

/** Gatehouse has a whole hostname to itself, so a path cannot be honoured. */
export const publicUrl = url
  .refine((address) => /^\/*$/.test(new URL(address).pathname), "Use a hostname of its own, without a path.")
  .transform(originOf);

const corsOrigin = url
  .refine((address) => address.split("://").length <= 2, "Separate origins with commas.")
  .transform(originOf);

/** A blank would otherwise be read as 0. */
function numeric(schema: z.ZodNumber) {
  return z.preprocess((value) => (String(value).trim() === "" ? value : Number(value)), schema);
}

const recipients = numeric(z.number("Use a whole number from 0 up, in digits alone.").int().min(0));
const token = z.string().trim().min(32);

export const variables = z.object({
  PUBLIC_URL: publicUrl,
  DATA_REGION: z.string("Name a region, such as eu.").trim().toLowerCase().min(1).default("us"),
  ACCESS_LEASE_SECONDS: numeric(z.number("Use a number from 0 to 300.").min(0).max(300)).default(5),
  KEY_PREFIX: z
    .string()
    .regex(
      /^(?!gate_)[a-z][a-z0-9_]{0,22}_$/,
      "Use up to 24 lower-case letters, digits and underscores, from a letter to an underscore, as in rpt_live_. gate_ is reserved.",
    )
    .default(defaultKeyPrefix(catalog)),
  CORS_ORIGINS: z
    .string()
    .transform((list) => list.split(/[\s,]+/).filter(Boolean))
    .pipe(z.array(corsOrigin))
    .default([]),
  ALLOW_LOOPBACK_TARGETS: z.stringbool('Use "true" or "false".').default(false),
  MAIL_FROM: z.email("Use a bare address such as accounts@example.com.").default("gatehouse@example.com"),
  MAIL_DAILY_LIMIT: recipients.default(2000),
  MAIL_DEPLOYMENT_DAILY_LIMIT: recipients.optional(),
  SLACK_API_URL: url.default("https://slack.com/api"),
  PAGERDUTY_EVENTS_URL: url.default("https://events.pagerduty.com/v2/enqueue"),
  DNS_RESOLVER_URL: url.default("https://cloudflare-dns.com/dns-query"),
  OPERATOR_TOKEN: token.optional(),
  SERVICE_TOKEN: token.optional(),
  LIFECYCLE_SECRET: z
    .string()
    .trim()
    .regex(/^whsec_(?:[A-Za-z0-9+/]{4}){8,}(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/)
    .optional(),
});

export function deploymentMailDailyLimit(vars: z.output<typeof variables>): number {
  return vars.MAIL_DEPLOYMENT_DAILY_LIMIT ?? Math.max(20_000, 10 * vars.MAIL_DAILY_LIMIT);
}
