// Request fields that name scopes, roles and addresses.

import { z } from "zod";
import { choice, type Field, list, listedBy } from "../http/fields.ts";
import { oneBlock, parseAddress, type Range, Unreadable } from "./address.ts";
import { rangesOnLine, readRanges } from "./address-line.ts";
import { roles, scopes } from "./scopes.ts";

export const scopeList: Field<string[]> = list(choice(Object.keys(scopes)), 1, 500);

export const roleList: Field<string[]> = list(choice(Object.keys(roles)), 1, 50);

/** Text that `read` has to understand whole. */
function readBy<T>(read: (typed: string) => T): Field<T, string> {
  return z
    .string()
    .max(200)
    .transform((typed, ctx) => {
      try {
        return read(typed);
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error;
        ctx.addIssue(error.message);
        return z.NEVER;
      }
    });
}

export const address: Field<string> = readBy((typed) => {
  const plain = parseAddress(typed.trim());
  if (plain) return plain;
  const [only, ...more] = readRanges(typed);
  if (only && only.first === only.last && more.length === 0) return only.first;
  throw new Unreadable("Use one IPv4 or IPv6 address, such as 203.0.113.7.");
}).meta({ example: "203.0.113.7" });

/** In a list, one text may stand for several ranges. */
export const range: Field<Range, string> = listedBy(
  readBy((typed) => oneBlock(readRanges(typed))).meta({ example: "203.0.113.0/24" }),
  function* (text) {
    for (const [line] of text.matchAll(/[^\r\n]+/g)) {
      if (/^\s*(?:#|$)/.test(line)) continue;
      try {
        yield* rangesOnLine(line).map(({ cidr }) => cidr);
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error;
        // The field reads it again, and names the fault.
        yield line;
      }
    }
  },
);
