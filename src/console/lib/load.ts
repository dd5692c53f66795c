import { useEffect, useRef, useState } from "preact/hooks";
import type { Client, Page } from "../../client/index.ts";
import { api, quietApi } from "./api.ts";

export interface Loaded<Data> {
  data?: Data;
  error?: unknown;
  reload(): Promise<void>;
}

/** Loads when `key` changes. While `pollWhile` holds, it loads again every second and a half. */
export function useLoad<Data>(
  load: (client: Client) => Promise<Data>,
  key = "",
  pollWhile?: (data: Data) => boolean,
): Loaded<Data> {
  const [state, setState] = useState<{ key: string; data?: Data; error?: unknown }>();
  const latest = useRef(0);

  async function run(client: Client): Promise<void> {
    const turn = ++latest.current;
    const result = await load(client).then(
      (data) => ({ data }),
      (error) => ({ error }),
    );
    // A reload that fails keeps the old data on screen: a dialog within it may be showing a secret.
    if (turn === latest.current)
      setState((old) => ({ key, data: old?.key === key ? old.data : undefined, ...result }));
  }

  useEffect(() => void run(api), [key]);
  useEffect(() => {
    if (state?.data === undefined || !pollWhile?.(state.data)) return;
    const timer = setTimeout(() => run(quietApi), 1500);
    return () => clearTimeout(timer);
  }, [state]);

  return { ...(state?.key === key ? state : undefined), reload: () => run(api) };
}

export interface Paged<Item> extends Loaded<Item[]> {
  newer?: () => void;
  older?: () => void;
}

/** One page at a time, with the way back kept as a stack of cursors. */
export function usePages<Item>(
  load: (client: Client, cursor: string | undefined) => Promise<Page<Item>>,
  key = "",
  pollWhile?: (items: Item[]) => boolean,
): Paged<Item> {
  const [trail, setTrail] = useState({ key, cursors: [] as string[] });
  const cursors = trail.key === key ? trail.cursors : [];
  const page = useLoad(
    (client) => load(client, cursors.at(-1)),
    `${key} ${cursors.at(-1)}`,
    ({ data }) => pollWhile?.(data) ?? false,
  );
  const next = page.data?.meta.next_cursor;
  return {
    ...page,
    data: page.data?.data,
    newer: cursors.length > 0 ? () => setTrail({ key, cursors: cursors.slice(0, -1) }) : undefined,
    older: next ? () => setTrail({ key, cursors: [...cursors, next] }) : undefined,
  };
}
