// Pages live in the fragment, so the token in a mailed link never reaches a server's log.
import { useEffect, useState } from "preact/hooks";

export interface Place {
  path: string;
  query: URLSearchParams;
}

function here(): Place {
  const [path, query] = location.hash.slice(1).split("?");
  return { path: path || "/", query: new URLSearchParams(query) };
}

export function usePlace(): Place {
  const [place, setPlace] = useState(here);
  useEffect(() => {
    const update = () => setPlace(here());
    update();
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, []);
  return place;
}

/** Replaces the history entry, so that Back does not return to a spent link. */
export function go(path: string, query: Record<string, string> = {}): void {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value)).toString();
  location.replace(`#${path}${search && `?${search}`}`);
}
