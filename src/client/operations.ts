// The client's types, derived from the contracts that the server validates with. Nothing here exists at run time.
import type { Contract } from "./contract.ts";

type Routes = Contract["routes"];

export type ErrorCode = keyof Contract["errors"];
export type FieldError = Contract["fieldError"];

/** Such as `"GET /api/user/api-keys/{id}"`. */
export type Route = keyof Routes;

export type PagedRoute = { [R in Route]: Routes[R]["form"] extends "page" ? R : never }[Route];

export type Input<R extends Route> = Routes[R]["input"] & {
  headers?: Record<string, string>;
  signal?: AbortSignal;
};

/** The input may be left out where all of it is optional. */
export type Arguments<R extends Route> =
  Record<never, never> extends Input<R> ? [input?: Input<R>] : [input: Input<R>];

export type Item<R extends Route> = Routes[R]["item"];

export interface Page<Entry> {
  data: Entry[];
  meta: { next_cursor: string | null; total?: number; total_is_partial?: boolean };
}

/** An answer's `data`. A page comes with its `meta`, and a download as the Response. */
export type Output<R extends Route> = R extends PagedRoute
  ? Page<Item<R>>
  : Routes[R]["form"] extends "download"
    ? Response
    : Item<R>;
