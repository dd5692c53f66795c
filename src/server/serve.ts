// The path of every request but verify: authenticate, validate, handle, answer.
import { zValidator } from "@hono/zod-validator";
import type { Context as HonoContext } from "hono";
import type { z } from "zod";
import { retrying } from "../core/commit.ts";
import type { Route } from "../core/route.ts";
import { parseJson, readText } from "../http/body.ts";
import { type Operation, usualStatus } from "../http/operation.ts";
import type { Page } from "../http/paging.ts";
import { respond } from "../http/respond.ts";
import { check, invalid, validate } from "../http/validate.ts";
import type { Context } from "../runtime/context.ts";
import { authenticate } from "./authenticate.ts";

export async function serve(
  arrived: Context,
  hono: HonoContext,
  { operation, handle }: Route,
): Promise<Response> {
  const request = hono.req.raw;
  // The body comes first, or a caller could hold it back and act on access that has since ended.
  // A fault in it waits its turn, behind 401 and 403.
  const text = operation.body && readText(request);
  await text?.catch(() => {});
  const ctx = { ...arrived, now: Date.now() };
  const caller = await authenticate(ctx, request, operation);
  const inputs = {
    params: await validPart(hono, "param", operation.params),
    query: await validPart(hono, "query", operation.query),
    headers: await validPart(hono, "header", operation.headers),
    body: operation.body && validate(operation.body, bodyFrom((await text) ?? "", operation)),
  };
  const reply = { status: usualStatus(operation), headers: [] };
  const result = await retrying(() => handle({ ...ctx, ...caller, ...inputs, request, reply }));
  if (result instanceof Response) return result;
  const body = operation.response ? JSON.stringify(envelope(operation, result)) : null;
  return respond(ctx.requestId, reply.status, body, undefined, reply.headers);
}

async function validPart(
  hono: HonoContext,
  part: "param" | "query" | "header",
  schema?: z.ZodObject,
): Promise<unknown> {
  if (!schema) return undefined;
  let valid: unknown;
  const validator = zValidator(
    part,
    schema,
    (result) => {
      if (!result.success) throw invalid(result.error.issues);
      valid = result.data;
    },
    { validationFunction: check },
  );
  await validator(hono, async () => {});
  return valid;
}

// Hono's JSON validator goes by Content-Type, which `curl -d` gets wrong, so the body is read here.
function bodyFrom(text: string, operation: Operation): unknown {
  if (operation.bodyOptional && text.trim() === "") return {};
  const isJson = !operation.acceptsText || /^\s*(?:\{|\[\s*["{\]])/.test(text);
  return isJson ? parseJson(text) : { text };
}

function envelope(operation: Operation, result: unknown): object {
  if (!operation.paged) return { data: result };
  const { items, next } = result as Page<unknown>;
  return { data: items, meta: { next_cursor: next } };
}
