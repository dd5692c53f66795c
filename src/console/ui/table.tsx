import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Page } from "../../client/index.ts";
import { mentions } from "../../runtime/search.ts";
import { hasCode } from "../lib/api.ts";
import { plural } from "../lib/format.ts";
import { PAGE_SIZE, type Paged, trailIn } from "../lib/lists.ts";
import type { Loaded } from "../lib/load.ts";
import { refine, usePlace } from "../lib/router.ts";
import { Button } from "./button.tsx";
import { type Filter, Filters } from "./filters.tsx";
import { When } from "./layout.tsx";
import { Menu } from "./menu.tsx";

interface TableProps<Row> {
  /** A page that the server has searched, or a whole list that is searched here. */
  rows: Paged<Row> | Loaded<Row[]>;
  /** What one row is, and several if that is not with an s. */
  noun: [one: string, many?: string];
  /** By heading. */
  columns: Record<string, (row: NoInfer<Row>) => ComponentChildren>;
  /** `texts` is what a search of a whole list looks at. */
  search?: { placeholder: string; texts?(row: NoInfer<Row>): (string | null)[] };
  /** By their names in the URL. `test` filters a whole list. */
  filters?: Record<string, Filter & { test?(row: NoInfer<Row>, value: string): boolean }>;
  menu?: false | { about(row: NoInfer<Row>): string; actions(row: NoInfer<Row>): ComponentChildren };
  empty: string;
}

function pageFrom<Row>(
  all: Row[],
  { search, filters = {} }: TableProps<Row>,
  query: URLSearchParams,
): Page<Row> {
  const fitting = all.filter(
    (row) =>
      (!search?.texts || mentions(query.get("q") ?? "", ...search.texts(row))) &&
      Object.entries(filters).every(
        ([name, { test }]) => !query.get(name) || test?.(row, query.get(name) ?? ""),
      ),
  );
  const page = trailIn(query).length + 1;
  const next_cursor = page * PAGE_SIZE < fitting.length ? String(page + 1) : null;
  return {
    data: fitting.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE),
    meta: { next_cursor, total: fitting.length },
  };
}

export function Table<Row extends object>(props: TableProps<Row>): JSX.Element {
  const { rows, noun, search, filters, empty } = props;
  const { query } = usePlace();
  const top = useRef<HTMLDivElement>(null);
  const controls: Record<string, Filter> = {
    ...(search && { q: { label: "Search", kind: "search", placeholder: search.placeholder } }),
    ...filters,
  };
  const inUse = Object.keys(controls).filter((name) => query.get(name));
  const given = rows.data ?? rows.earlier;
  const page = Array.isArray(given) ? pageFrom(given, props, query) : given;
  const trail = trailIn(query);
  const hasPages = trail.length > 0 || !!page?.meta.next_cursor;
  const isShort = inUse.length === 0 && !hasPages && (!search || (page?.data.length ?? 0) === 0);

  // Another page starts at its first row, also after Back.
  const shownAfter = useRef(trail.join());
  useEffect(() => {
    if (shownAfter.current === trail.join()) return;
    shownAfter.current = trail.join();
    if (top.current?.contains(document.activeElement) && document.activeElement?.closest(".filters")) return;
    top.current?.focus({ preventScroll: true });
    top.current?.scrollIntoView();
  }, [trail.join()]);

  const clear = () => refine(Object.fromEntries([...inUse, "after"].map((name) => [name, ""])));
  return (
    <div ref={top} class="list" tabIndex={-1}>
      {search && !(isShort && page) && <Filters of={controls} />}
      {hasCode(rows.error, "invalid_value") ? (
        <div role="alert" class="notice warn buttons">
          One of these filters cannot be read. <Button onClick={clear}>Clear filters</Button>
        </div>
      ) : (
        <When loaded={{ ...rows, data: page, earlier: undefined }}>
          {({ data, meta }) => (
            <div class={rows.data ? "results" : "results loading"}>
              {!isShort && (
                <p class="tally">
                  <span role="status">{totalOf(meta, noun, { isFiltered: inUse.length > 0 })}</span>
                  {inUse.length > 0 && (
                    <Button kind="link" onClick={clear}>
                      Clear filters
                    </Button>
                  )}
                </p>
              )}
              {data.length > 0 ? (
                <Rows {...props} data={data} />
              ) : (
                <p class="empty">{isShort ? empty : nothingIn(meta, trail)}</p>
              )}
              {hasPages && <Pager trail={trail} meta={meta} isLoading={!rows.data} />}
            </div>
          )}
        </When>
      )}
    </div>
  );
}

type Meta = Page<unknown>["meta"];

function totalOf(
  { total = 0, total_is_partial }: Meta,
  noun: TableProps<unknown>["noun"],
  { isFiltered }: { isFiltered: boolean },
): string {
  const counted = plural(total, ...noun);
  if (total_is_partial)
    return isFiltered ? `${counted} so far, with older ones still to search` : `Over ${counted}`;
  return isFiltered ? `${counted} found` : counted;
}

function nothingIn({ next_cursor }: Meta, trail: string[]): string {
  if (next_cursor) return "Nothing matches in this part. The next page searches older entries.";
  return trail.length > 0 ? "There are no more." : "Nothing matches.";
}

function Pager({ trail, meta, isLoading }: { trail: string[]; meta: Meta; isLoading: boolean }): JSX.Element {
  const { next_cursor: next, total = 0, total_is_partial } = meta;
  const turn = (cursors: string[]) => isLoading || refine({ after: cursors.join(".") });
  const page = trail.length + 1;
  return (
    <div class="pager">
      <span class="hint">
        Page {page}
        {!total_is_partial && ` of ${Math.max(page, Math.ceil(total / PAGE_SIZE))}`}
      </span>
      <Button about="page" disabled={page === 1} onClick={() => turn(trail.slice(0, -1))}>
        Previous
      </Button>
      <Button about="page" disabled={!next} onClick={() => turn([...trail, next ?? ""])}>
        Next
      </Button>
    </div>
  );
}

function Rows<Row extends object>({ data, columns, menu }: TableProps<Row> & { data: Row[] }): JSX.Element {
  const cells = Object.entries(columns);
  return (
    <table>
      <thead>
        <tr>
          {cells.map(([heading]) => (
            <th key={heading}>{heading}</th>
          ))}
          {menu && (
            <th>
              <span class="unseen">Actions</span>
            </th>
          )}
        </tr>
      </thead>
      <tbody>
        {data.map((row) => {
          const actions = menu ? menu.actions(row) : null;
          return (
            <tr key={"id" in row ? row.id : JSON.stringify(row)}>
              {cells.map(([heading, cell]) => (
                <td key={heading} data-label={heading}>
                  <div>{cell(row)}</div>
                </td>
              ))}
              {menu && <td class="actions">{actions && <Menu about={menu.about(row)}>{actions}</Menu>}</td>}
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}
