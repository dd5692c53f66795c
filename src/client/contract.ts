// All that the client knows of the server's contracts. The build writes this type out in full, so that
// the published types need neither zod nor the server's. No other file here may import from outside this folder.
import type { z } from "zod";
import type { contracts } from "../features/contracts.ts";
import type { ErrorCode, FieldError } from "../http/errors.ts";

type Topics = typeof contracts;
type AnyOperation = { [Topic in keyof Topics]: Topics[Topic][keyof Topics[Topic]] }[keyof Topics];

type Part<Operation, Name extends string> =
  Operation extends Record<Name, infer Schema>
    ? Record<never, never> extends z.input<Schema>
      ? Partial<Record<Name, z.input<Schema>>>
      : Record<Name, z.input<Schema>>
    : Partial<Record<Name, never>>;

export interface Contract {
  routes: {
    [Operation in AnyOperation as Operation["route"]]: {
      input: Part<Operation, "params"> & Part<Operation, "query"> & Part<Operation, "body">;
      item: Operation extends { response: infer Schema } ? z.output<Schema> : undefined;
      form: Operation extends { paged: true }
        ? "page"
        : Operation extends { produces: unknown }
          ? "download"
          : "data";
    };
  };
  /** As keys, since the compiler would refer to the union by its name. */
  errors: Record<ErrorCode, true>;
  fieldError: FieldError;
}
