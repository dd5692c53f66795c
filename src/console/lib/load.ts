import { useEffect, useRef, useState } from "preact/hooks";
import type { Client } from "../../client/index.ts";
import { api, quietApi } from "./api.ts";

export interface Loaded<Data> {
  data?: Data;
  /** What was there for the previous key, while this one loads. */
  earlier?: Data;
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

  // A dialog may call `reload` after the key has moved on.
  const rerun = useRef(run);
  rerun.current = run;

  useEffect(() => void run(api), [key]);
  useEffect(() => {
    if (state?.data === undefined || !pollWhile?.(state.data)) return;
    const timer = setTimeout(() => run(quietApi), 1500);
    return () => clearTimeout(timer);
  }, [state]);

  return { ...(state?.key === key ? state : { earlier: state?.data }), reload: () => rerun.current(api) };
}
