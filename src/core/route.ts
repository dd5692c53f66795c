// How a handler is bound to its contract, and what it is given.
import type { z } from "zod";
import type { Records } from "../access/records.ts";
import type { Contract, Operation } from "../http/operation.ts";
import type { Page } from "../http/paging.ts";
import type { Context } from "../runtime/context.ts";
import type { Tenant } from "./actor.ts";

/** A request made with a member's credential or a service key, confined to its organization. */
export type Authorized = Tenant & Records;

/** A request that acts on the caller's own account. */
export type Personal = Authorized & { userId: string };

export interface Exchange extends Context {
  request: Request;
  /** A handler may set another of its operation's statuses, and add headers. */
  reply: { status: number; headers: [name: string, value: string][] };
}

type Caller<Op> = Op extends { access: "public" | "operator" | "service" }
  ? unknown
  : Op extends { orService: true }
    ? Partial<Authorized>
    : Op extends { personal: true }
      ? Personal
      : Authorized;

type Inputs<Op> = { [Part in keyof Op & ("params" | "query" | "headers" | "body")]: z.output<Op[Part]> };

export type Call<Op> = Exchange & Caller<Op> & Inputs<Op>;

type Result<Op> = Op extends { response: infer Schema }
  ? Op extends { paged: true }
    ? Page<z.output<Schema>>
    : z.output<Schema>
  : Op extends { produces: unknown }
    ? Response
    : unknown;

export interface Route {
  operation: Operation;
  handle(call: Exchange): unknown;
}

type Handlers<Operations> = {
  [Id in keyof Operations]: (
    call: Call<Operations[Id]>,
  ) => Promise<Result<Operations[Id]>> | Result<Operations[Id]>;
};

/** Every operation of the contract needs a handler, and each has to return what its contract promises. */
export function implement<Operations extends Contract>(
  contract: Operations,
  handlers: Handlers<Operations>,
): Route[] {
  return Object.entries(contract).map(([id, operation]) => ({
    operation,
    handle: handlers[id] as Route["handle"],
  }));
}
