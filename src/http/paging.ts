import { z } from "zod";
import { boolean, type Field, integer, line, unlessBlank } from "./fields.ts";

export interface Page<Item> {
  items: Item[];
  next: string | null;
  /** Only on request. `isPartial`: a log has older rows, which were not counted. */
  total?: { count: number; isPartial: boolean };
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

const q = unlessBlank(line(200)).describe("Words that each have to occur in an item's texts, in any case.");

/** The query of a list that comes whole. */
export const wholeList = z.object({ q });

export const searching = {
  q,
  total: unlessBlank(boolean).describe("Also count the items that match, in `meta.total`."),
  ...paging,
};

export interface Searching extends Paging {
  q?: string;
  total?: boolean;
}

/** `rows` were read with a limit one higher than the page's, to learn whether another follows. */
export function pageOf<Row extends { id: string }, Item>(
  rows: Row[],
  { limit }: Paging,
  view: (row: Row) => Item,
): Page<Item> {
  const next = rows.length > limit ? rows[limit - 1]?.id : undefined;
  return { items: rows.slice(0, limit).map(view), next: next ?? null };
}
