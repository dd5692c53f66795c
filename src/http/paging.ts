import { z } from "zod";
import { type Field, integer, unlessBlank } from "./fields.ts";

export interface Page<Item> {
  items: Item[];
  next: string | null;
}

export interface Paging {
  limit: number;
  cursor?: string;
}

const cursor: Field<string> = z
  .string()
  .trim()
  .regex(/^[a-z]+_[0-9a-z]{26}$/, "Send meta.next_cursor from the previous page, unchanged.");

export const paging = {
  limit: integer(1, Number.MAX_SAFE_INTEGER)
    .overwrite((limit) => Math.min(limit, 200))
    .default(50)
    .describe("A page holds at most 200, whatever is asked for."),
  cursor: unlessBlank(cursor),
};

/** `rows` were read with a limit one higher than the page's, to learn whether another follows. */
export function pageOf<Row extends { id: string }, Item>(
  rows: Row[],
  { limit }: Paging,
  view: (row: Row) => Item,
): Page<Item> {
  const next = rows.length > limit ? rows[limit - 1]?.id : undefined;
  return { items: rows.slice(0, limit).map(view), next: next ?? null };
}
