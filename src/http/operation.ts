import type { z } from "zod";
import type { ErrorCode } from "./errors.ts";

/** Who may call: anyone, the operator, the product's backend, any member credential, or one with this scope. */
export type Access = "public" | "operator" | "service" | "credential" | `${string}:${string}`;

/** One route's contract. It validates the request, types the handler and the client, and becomes OpenAPI. */
export interface Operation<Body extends z.ZodType = z.ZodType> {
  route: `${"GET" | "POST" | "PUT" | "DELETE"} /${string}`;
  summary: string;
  description?: string;
  access: Access;
  /** Acts on the caller's own account, so a service key is refused. */
  personal?: true;
  /** A sign-in may call it whatever its roles. A key still needs the scope. */
  anyRole?: true;
  /** Open to a member who has yet to enrol in required MFA. */
  beforeMfa?: true;
  /** The service token is accepted too. */
  orService?: true;
  /** A POST that changes nothing, and so writes no audit row. */
  readOnly?: true;
  params?: z.ZodObject;
  query?: z.ZodObject;
  headers?: z.ZodObject;
  body?: Body;
  /** An empty body counts as `{}`. Elsewhere it is an accident, and refused. */
  bodyOptional?: true;
  /** A body that is not JSON is passed to the schema as `{ text }`. */
  acceptsText?: true;
  /** The most that a caller with access may send, where that is more than the usual limit. */
  bodyBytes?: number;
  example?: NoInfer<z.input<Body>>;
  /** The first is the usual one. By default 200, or 204 without a response. */
  status?: readonly [number, ...number[]];
  /** The schema of `data`. */
  response?: z.ZodType;
  /** `data` is one page of `response` items, and `meta.next_cursor` leads to the next. */
  paged?: true;
  /** The answer is a download in one of these media types, not the JSON envelope. */
  produces?: readonly string[];
  /** Those that follow from the fields above need not be listed. */
  errors?: readonly ErrorCode[];
}

/** Operations by their OpenAPI `operationId`. */
export type Contract = Record<string, Operation>;

export function operation<Body extends z.ZodType, const Definition>(
  definition: Definition & Operation<Body>,
): Omit<Definition, "summary" | "description" | "example" | "errors"> & Pick<Operation, "summary"> {
  return definition;
}

export function methodAndPath({ route }: Operation): { method: string; path: string } {
  const [method = "", path = ""] = route.split(" ");
  return { method, path };
}

export function changesData(operation: Operation): boolean {
  return !operation.route.startsWith("GET") && !operation.readOnly;
}

export function usualStatus(operation: Operation): number {
  return operation.status?.[0] ?? (operation.response || operation.produces ? 200 : 204);
}
