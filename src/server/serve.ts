// The path of every request but verify: authenticate, validate, handle, answer.

import { zValidator } from "@hono/zod-validator";
import type { Context as HonoContext } from "hono";
import type { z } from "zod";
import { retrying } from "../core/commit.ts";
import type { Route } from "../core/route.ts";
import { looksLikeJson, parseJson, readText } from "../http/body.ts";
import { ApiError, errors } from "../http/errors.ts";
import { type Operation, usualStatus } from "../http/operation.ts";
import type { Page } from "../http/paging.ts";
import { respond } from "../http/respond.ts";
import { check, invalid, validate } from "../http/validate.ts";
import type { Context } from "../runtime/context.ts";
import { limits } from "../runtime/limits.ts";
import { authenticate } from "./authenticate.ts";
import { refuseReadOnlyChanges } from "./read-only.ts";

export async function serve(
  arrived: Context,
  hono: HonoContext,
  { operation, handle }: Route,
): Promise<Response> {
  const request = hono.req.raw;
  // The body comes first, or a caller could hold it back and act on access that has since ended.
  // A fault in it waits its turn, behind 401 and 403.
  const text = operation.body && readText(request, await bodyLimit(arrived, request, operation));
  await text?.catch(() => {});
  const ctx = { ...arrived, now: Date.now() };
  const caller = await authenticate(ctx, request, operation);
  const parts = {
    params: await validPart(hono, "param", operation.params),
    query: await validPart(hono, "query", operation.query),
    headers: await validPart(hono, "header", operation.headers),
  };
  const sent = operation.body && bodyFrom((await text) ?? "", operation);
  const body = operation.body && validate(operation.body, sent);
  const reply = { status: usualStatus(operation), headers: [] };
  const call = { ...ctx, ...caller, ...parts, body, request, reply };
  await refuseReadOnlyChanges(call, operation, sent);
  const result = await retrying(() => handle({ ...call }));
  if (result instanceof Response) return result;
  const answer = operation.response ? JSON.stringify(envelope(operation, result)) : null;
  return respond(ctx.requestId, reply.status, answer, undefined, reply.headers);
}

/** A stranger gets the usual limit everywhere, and so cannot fill the isolate's memory. */
async function bodyLimit(ctx: Context, request: Request, operation: Operation): Promise<number | undefined> {
  const declared = Number(request.headers.get("content-length") ?? Infinity);
  if (!operation.bodyBytes || declared <= limits.bodyBytes) return undefined;
  try {
    await authenticate(ctx, request, operation);
    return operation.bodyBytes;
  } catch (error) {
    if (error instanceof ApiError && errors[error.code][0] < 500) return undefined;
    throw error;
  }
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
  return !operation.acceptsText || looksLikeJson(text) ? parseJson(text) : { text };
}

function envelope(operation: Operation, result: unknown): object {
  if (!operation.paged) return { data: result };
  const { items, next, total } = result as Page<unknown>;
  return {
    data: items,
    meta: { next_cursor: next, total: total?.count, total_is_partial: total?.isPartial },
  };
}
