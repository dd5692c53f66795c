// What verify is asked, from a query or a body. A product asks the same few things over and over, so each is validated once.

import { LRUCache } from "lru-cache";
import { parseAddress } from "../../../access/address.ts";
import type { AccessRequest } from "../../../access/decide.ts";
import { fieldError } from "../../../http/errors.ts";
import { validate } from "../../../http/validate.ts";
import { isRecord } from "../../../runtime/collections.ts";
import { VerifyQuery, VerifyRequest } from "./contract.ts";

type Options = Pick<AccessRequest, "scopes" | "features" | "fresh" | "background">;

const validated = new LRUCache<string, Options>({
  maxSize: 200_000,
  sizeCalculation: (_, text) => 300 + 4 * text.length,
});

function remember(text: string, options: Options): Options {
  validated.set(text, options);
  return options;
}

export function questionOf(token: string, address: string | undefined, options: Options): AccessRequest {
  const { scopes, features, fresh, background } = options;
  return { token, address, scopes, features, fresh, background, metered: true };
}

export function optionsInQuery(url: string): Options {
  const start = url.indexOf("?");
  const query = start < 0 ? "?" : url.slice(start);
  const known = validated.get(query);
  if (known) return known;
  const parameters = new URLSearchParams(query);
  const entries = [...parameters].map(([name, value]) => [
    name,
    /^(?:scope|feature)$/.test(name) ? parameters.getAll(name) : value,
  ]);
  const { scope = [], feature, ...rest } = validate(VerifyQuery, Object.fromEntries(entries));
  return remember(query, { scopes: scope, features: feature, ...rest });
}

export function questionInBody(body: unknown): AccessRequest {
  const { token, ip, ...rest } = isRecord(body) ? body : ({} as Record<string, unknown>);
  const text = JSON.stringify(rest);
  const known =
    typeof token === "string" &&
    token.length <= 2000 &&
    Object.values(rest).every(survivesAsJson) &&
    validated.get(text);
  const address = typeof ip === "string" ? parseAddress(ip) : undefined;
  if (known && (address || ip === undefined || ip === null)) return questionOf(bare(token), address, known);

  const { scopes, features, ...asked } = validate(VerifyRequest, body);
  const cleaned = asked.ip ? parseAddress(asked.ip) : undefined;
  if (asked.ip && !cleaned)
    throw fieldError("ip", "Use one IPv4 or IPv6 address without a port, such as 203.0.113.7.");
  const options = {
    scopes: scopes ?? [],
    features: features ?? [],
    fresh: asked.fresh,
    background: asked.background,
  };
  return questionOf(bare(asked.token), cleaned, remember(text, options));
}

/** The binding can carry values that JSON would turn into no requirement at all. */
function survivesAsJson(value: unknown): boolean {
  return value === undefined || value === null || typeof value === "boolean" || Array.isArray(value);
}

function bare(token: string): string {
  return /\s/.test(token) ? token.trim().replace(/^bearer\s+/i, "") : token;
}
