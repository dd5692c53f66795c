// The client's types, derived from the contracts that the server validates with. Nothing here exists at run time.
import type { z } from "zod";
import type { contracts } from "../features/contracts.ts";

type Contracts = typeof contracts;
type AnyOperation = { [Topic in keyof Contracts]: Contracts[Topic][keyof Contracts[Topic]] }[keyof Contracts];

/** Such as `"GET /api/user/api-keys/{id}"`. */
export type Route = AnyOperation["route"];

type Operation<R> = Extract<AnyOperation, { route: R }>;

export type PagedRoute = Extract<AnyOperation, { paged: true }>["route"];

type Part<R, Name extends string> =
  Operation<R> extends Record<Name, infer Schema>
    ? Record<never, never> extends z.input<Schema>
      ? Partial<Record<Name, z.input<Schema>>>
      : Record<Name, z.input<Schema>>
    : Partial<Record<Name, never>>;

export type Input<R extends Route> = Part<R, "params"> &
  Part<R, "query"> &
  Part<R, "body"> & { headers?: Record<string, string>; signal?: AbortSignal };

/** The input may be left out where all of it is optional. */
export type Arguments<R extends Route> =
  Record<never, never> extends Input<R> ? [input?: Input<R>] : [input: Input<R>];

export type Item<R extends Route> =
  Operation<R> extends { response: infer Schema } ? z.output<Schema> : undefined;

export interface Page<Entry> {
  data: Entry[];
  meta: { next_cursor: string | null };
}

/** An answer's `data`. A page comes with its `meta`, and a download as the Response. */
export type Output<R extends Route> = R extends PagedRoute
  ? Page<Item<R>>
  : Operation<R> extends { produces: unknown }
    ? Response
    : Item<R>;
