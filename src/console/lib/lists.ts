// What a table shows. Its search, filters and page live in the URL.

import type { Client, Page } from "../../client/index.ts";
import { type Loaded, useLoad } from "./load.ts";
import { usePlace } from "./router.ts";

/** A row takes more room on a phone. */
export const PAGE_SIZE: number = matchMedia("(width < 860px)").matches ? 8 : 20;

/** One page of a list that the server searches and counts. */
export interface Paged<Row> extends Loaded<Page<Row>> {
  isPaged: true;
}

interface Asked {
  q: string;
  cursor?: string;
  limit: number;
  total: true;
}

/** The cursors that lead to the page that is shown. */
export function trailIn(query: URLSearchParams): string[] {
  return query.get("after")?.split(".") ?? [];
}

/** `load` is given the search and the page, and how to read a filter. */
export function usePaged<Row>(
  load: (
    client: Client,
    asked: Asked,
    filter: <Value extends string = string>(name: string) => Value | undefined,
  ) => Promise<Page<Row>>,
  pollWhile?: (rows: Row[]) => boolean,
): Paged<Row> {
  const { query } = usePlace();
  const asked = {
    q: query.get("q") ?? "",
    cursor: trailIn(query).at(-1),
    limit: PAGE_SIZE,
    total: true,
  } as const;
  const filter = <Value>(name: string) => (query.get(name) || undefined) as Value | undefined;
  const page = useLoad(
    (client) => load(client, asked, filter),
    String(query),
    ({ data }) => pollWhile?.(data) ?? false,
  );
  return { ...page, isPaged: true };
}

/** A filter's "true" or "false". */
export function asFlag(value: string | undefined): boolean | undefined {
  return value === undefined ? undefined : value === "true";
}
