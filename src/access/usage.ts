import { sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import { organizations, sessions } from "../db/schema.ts";
import type { Context } from "../runtime/context.ts";
import { MINUTE } from "../runtime/time.ts";
import { WriteBehind } from "./write-behind.ts";

const columns = {
  session: sessions.last_active_at,
  allowlist: organizations.allowlist_evaluated_at,
};

type Use = { kind: keyof typeof columns; id: string; at: number };

const writtenAt = new LRUCache<string, number>({ max: 5000 });

const uses = new WriteBehind<Use>(200, (notes) =>
  [...Map.groupBy(notes, (note) => columns[note.kind])].map(([column, group]) => {
    const times = JSON.stringify(Object.fromEntries(group.map((note) => [note.id, note.at])));
    return sql`
      update ${column.table} set ${sql.identifier(column.name)} = max(coalesce(${column}, 0), used.value)
      from json_each(${times}) as used where ${column.table}.id = used.key`;
  }),
);

/** Records when a row was last used, at most once a minute for each row. */
export function noteUse(ctx: Context, kind: Use["kind"], id: string): void {
  if (ctx.now - (writtenAt.peek(id) ?? 0) < MINUTE) return;
  writtenAt.set(id, ctx.now);
  uses.set(ctx, id, { kind, id, at: ctx.now });
}
