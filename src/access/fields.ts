// Request fields that name scopes, roles and addresses.
import { z } from "zod";
import { choice, type Field, list, normalized } from "../http/fields.ts";
import { parseAddress, parseRange, type Range } from "./address.ts";
import { roles, scopes } from "./scopes.ts";

export const scopeList: Field<string[]> = list(choice(Object.keys(scopes)), 1, 500);

export const roleList: Field<string[]> = list(choice(Object.keys(roles)), 1, 50);

export const address: Field<string> = normalized(
  parseAddress,
  "Use one IPv4 or IPv6 address without a port or leading zeros, such as 203.0.113.7.",
).meta({ example: "203.0.113.7" });

export const range: Field<Range, string> = z
  .string()
  .max(200)
  .transform((typed, ctx) => {
    const parsed = parseRange(typed);
    if (!("fault" in parsed)) return parsed;
    ctx.addIssue(parsed.fault);
    return z.NEVER;
  })
  .meta({ example: "203.0.113.0/24" });
