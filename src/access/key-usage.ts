// Counts each key's calls in memory, and writes them with `last_used_at` at most once a minute for each key.

import { sql } from "drizzle-orm";
import { chunks } from "../runtime/collections.ts";
import type { Context } from "../runtime/context.ts";
import { DAY, MINUTE, SECOND } from "../runtime/time.ts";
import type { KeyRecord } from "./records.ts";
import { WriteBehind } from "./write-behind.ts";

interface Tally {
  key_id: string;
  organization_id: string;
  /** Of the first call. Those of the minute after midnight may count for the day before. */
  day: number;
  admitted: number;
  refused: number;
  last_used_at: number;
  writtenAt: number;
}

/** With more keys than this in a minute, the oldest are written early. */
const KEYS_HELD = 15_000;

/** In the order of their last write. */
const tallies = new Map<string, Tally>();
let sweptAt = 0;

const writes = new WriteBehind<Tally>(200, (notes) =>
  chunks(notes, 5000).flatMap((chunk) => {
    const used = sql`json_each(${JSON.stringify(chunk)}) as used`;
    return [
      sql`
        update api_keys set last_used_at = max(coalesce(last_used_at, 0), value ->> 'last_used_at')
        from ${used} where api_keys.id = value ->> 'key_id' and value ->> 'admitted' > 0`,
      sql`
        insert into key_usage (organization_id, key_id, day, admitted, refused)
        select organization_id, api_keys.id, value ->> 'day', value ->> 'admitted', value ->> 'refused'
        from ${used} cross join api_keys where api_keys.id = value ->> 'key_id'
        on conflict do update set admitted = admitted + excluded.admitted, refused = refused + excluded.refused`,
    ];
  }),
);

export function noteKeyUse(ctx: Context, key: KeyRecord, outcome: "admitted" | "refused"): void {
  const held = tallies.get(key.id);
  const tally = held ?? {
    key_id: key.id,
    organization_id: key.organizationId,
    day: 0,
    admitted: 0,
    refused: 0,
    last_used_at: 0,
    writtenAt: 0,
  };
  if (tally.admitted + tally.refused === 0) tally.day = ctx.now - (ctx.now % DAY);
  tally[outcome]++;
  if (outcome === "admitted") tally.last_used_at = ctx.now;
  if (!held) handOver(ctx, tally);
  if (!held || Math.abs(ctx.now - sweptAt) >= SECOND) writeKeyUsage(ctx);
}

/** Any call writes what other keys have left waiting for a minute. What an isolate holds when it ends is lost. */
export function writeKeyUsage(ctx: Context): void {
  sweptAt = ctx.now;
  for (const tally of tallies.values()) {
    if (Math.abs(ctx.now - tally.writtenAt) < MINUTE && tallies.size <= KEYS_HELD) return;
    tallies.delete(tally.key_id);
    if (tally.admitted + tally.refused > 0) handOver(ctx, tally);
  }
}

function handOver(ctx: Context, tally: Tally): void {
  writes.set(ctx, String(writes.size), tally);
  tallies.set(tally.key_id, { ...tally, admitted: 0, refused: 0, writtenAt: ctx.now });
}
