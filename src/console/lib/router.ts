// Pages live in the fragment, so the token in a mailed link never reaches a server's log.
import { useEffect, useState } from "preact/hooks";

export interface Place {
  path: string;
  query: URLSearchParams;
}

type Query = Record<string, string>;

const moves = new EventTarget();
let shown = location.hash;

function here(): Place {
  const [, path, query] = /^#?([^?]*)\??(.*)$/s.exec(shown) ?? [];
  return { path: path || "/", query: new URLSearchParams(query) };
}

function announce(): void {
  shown = location.hash;
  moves.dispatchEvent(new Event("move"));
}

/** A secret is on screen that is shown only once, or the request that will bring one is under way. */
function mustStay(): boolean {
  return document.querySelector("dialog .secret, dialog [aria-busy=true]") !== null;
}

addEventListener("hashchange", () => (mustStay() ? history.pushState(null, "", shown || "#/") : announce()));
addEventListener(
  "beforeunload",
  (event) => document.querySelector("dialog .secret") && event.preventDefault(),
);

export function usePlace(): Place {
  const [place, setPlace] = useState(here);
  useEffect(() => {
    const update = () => setPlace(here());
    update();
    moves.addEventListener("move", update);
    return () => moves.removeEventListener("move", update);
  }, []);
  return place;
}

export function linkTo(path: string, query: Query = {}): string {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value)).toString();
  return `#${path}${search && `?${search}`}`;
}

/** Replaces the history entry, so that Back does not return to a spent link. */
export function go(path: string, query: Query = {}): void {
  history.replaceState(null, "", linkTo(path, query));
  announce();
}

/** Changes part of this page's query, as a step that Back undoes unless it is to `replace` the last. */
export function refine(changes: Query, { replace = false } = {}): void {
  const { path, query } = here();
  const link = linkTo(path, { ...Object.fromEntries(query), ...changes });
  if (link === shown) return;
  history[replace ? "replaceState" : "pushState"](null, "", link);
  announce();
}
