// SCIM 2.0 over HTTP. It has forms and errors of its own, and is loaded at its first request.
import { decide } from "../../../access/decide.ts";
import { clientAddress, headerToken } from "../../../access/request.ts";
import { actorOf, inOrganization, type Tenant } from "../../../core/actor.ts";
import { retrying } from "../../../core/commit.ts";
import { parseJson, readText } from "../../../http/body.ts";
import { ApiError, errors, notFound } from "../../../http/errors.ts";
import { failureFrom } from "../../../http/failure.ts";
import { limitCalls } from "../../../http/rate-limit.ts";
import { respond } from "../../../http/respond.ts";
import { isRecord } from "../../../runtime/collections.ts";
import type { Context } from "../../../runtime/context.ts";
import { groupStore } from "./groups.ts";
import { resourceTypes, schemas, serviceProviderConfig } from "./protocol/discovery.ts";
import { ScimError } from "./protocol/error.ts";
import { listResponse, type Query, type Results, readQuery } from "./protocol/messages.ts";
import { readPatch } from "./protocol/patch.ts";
import { type Resource, readResource, select } from "./protocol/values.ts";
import { baseUrl, type Store, urlOf } from "./store.ts";
import { userStore } from "./users.ts";

/** A first sync comes all at once, so a key gets this many times the usual rate. */
const RATE_FACTOR = 10;

const stores = new Map([
  ["users", userStore],
  ["groups", groupStore],
]);

interface Answer {
  status?: number;
  body?: Resource;
  headers?: [string, string][];
}

interface Asked {
  ctx: Tenant;
  parameters: Resource;
  body(): Resource;
}

type Handlers = Record<string, () => Answer | Promise<Answer>>;

export async function serveScim(arrived: Context, request: Request, path: string): Promise<Response> {
  const {
    status = 200,
    body,
    headers,
  } = await answer(arrived, request, path).catch((error) => refusal(arrived, error));
  return respond(
    arrived.requestId,
    status,
    body ? JSON.stringify(body) : null,
    "application/scim+json",
    headers,
  );
}

async function answer(arrived: Context, request: Request, path: string): Promise<Answer> {
  // As on every route, the body comes first and its faults last.
  const reading = readText(request);
  await reading.catch(() => {});
  const ctx = await authenticate({ ...arrived, now: Date.now() }, request);
  const text = await reading;
  const body = () => {
    const sent = parseJson(text);
    if (isRecord(sent)) return sent;
    throw new ScimError("invalidSyntax", "The body has to be a JSON object.");
  };
  const parameters = Object.fromEntries(new URL(request.url).searchParams);
  const [collection = "", id, ...more] = path.split("/").filter(Boolean).slice(2);
  const handlers = more.length === 0 && handlersFor({ ctx, parameters, body }, collection.toLowerCase(), id);
  if (!handlers) throw new ApiError("not_found", "There is no such endpoint. See /ResourceTypes.");
  const handle = new Map(Object.entries(handlers)).get(request.method);
  if (handle) return retrying(handle);
  return {
    ...failure(405, "This endpoint does not take that method."),
    headers: [["allow", Object.keys(handlers).join(", ")]],
  };
}

async function authenticate(ctx: Context, request: Request): Promise<Tenant> {
  const token = headerToken(request);
  if (!token) throw new ApiError("missing_credential");
  const decision = await decide(ctx, {
    token,
    address: clientAddress(ctx),
    scopes: ["scim:write"],
    features: ["sso"],
    fresh: request.method !== "GET",
  });
  if ("code" in decision) throw new ApiError(decision.code, decision.message);
  const { credential } = decision;
  if (credential.owner)
    throw new ApiError(
      "insufficient_scope",
      "Use a service key. A member's own would end when the directory deactivates them.",
    );
  await limitCalls(ctx, `${credential.id}:${Math.floor(Math.random() * RATE_FACTOR)}`);
  return inOrganization(ctx, credential.organizationId, actorOf(credential));
}

function handlersFor(asked: Asked, collection: string, id: string | undefined): Handlers | undefined {
  const base = baseUrl(asked.ctx);
  const store = stores.get(collection);
  if (store && id === ".search") return { POST: () => search(asked.ctx, [store], asked.body()) };
  if (store) return id ? resourceHandlers(asked, store, id) : collectionHandlers(asked, store);
  if (asked.parameters.filter && ["resourcetypes", "schemas", "serviceproviderconfig"].includes(collection))
    return { GET: () => failure(403, "This endpoint takes no filter.") };
  if (collection === "resourcetypes") return { GET: () => listOrOne(resourceTypes(base), id) };
  if (collection === "schemas") return { GET: () => listOrOne(schemas(base), id) };
  if (id) return undefined;
  if (collection === "serviceproviderconfig") return { GET: () => ({ body: serviceProviderConfig(base) }) };
  if (collection === ".search") return { POST: () => search(asked.ctx, [...stores.values()], asked.body()) };
  const unsupported = () => failure(501, "This endpoint is not supported.");
  return ["me", "bulk"].includes(collection) ? { GET: unsupported, POST: unsupported } : undefined;
}

function collectionHandlers(asked: Asked, store: Store): Handlers {
  const { ctx, parameters, body } = asked;
  return {
    GET: () => search(ctx, [store], parameters),
    async POST() {
      const show = showing(asked, store);
      const id = await store.create(ctx, readResource(store.type, body()));
      return { ...(await show(id)), status: 201, headers: [["location", urlOf(ctx, store.type, id)]] };
    },
  };
}

function resourceHandlers(asked: Asked, store: Store, id: string): Handlers {
  const { ctx, parameters, body } = asked;
  const show = showing(asked, store);
  return {
    GET: () => show(id),
    PUT: () => store.replace(ctx, id, readResource(store.type, body())).then(() => show(id)),
    async PATCH() {
      await store.patch(ctx, id, readPatch(store.type, body()));
      // A group can be large, and is sent back only on request.
      return store === groupStore && !parameters.attributes ? { status: 204 } : show(id);
    },
    DELETE: () => store.remove(ctx, id).then(() => ({ status: 204 })),
  };
}

/** Reads the parameters at once, so that a fault in them comes before any change. */
function showing({ ctx, parameters }: Asked, store: Store): (id: string) => Promise<Answer> {
  const selection = readQuery(store.type, parameters);
  return async (id) => ({ body: select(store.type, selection, await store.read(ctx, id, selection)) });
}

/** Several kinds are listed one after the other. */
async function search(ctx: Tenant, within: Store[], sent: Resource): Promise<Answer> {
  const all: Results = { total: 0, resources: [] };
  const queries = queriesFor(within, sent);
  for (const [store, query] of queries) {
    const rest = {
      startIndex: Math.max(1, query.startIndex - all.total),
      count: query.count - all.resources.length,
    };
    const { total, resources } = await store.list(ctx, { ...query, ...rest });
    all.total += total;
    all.resources.push(...resources.map((resource) => select(store.type, query, resource)));
  }
  return { body: listResponse(all, queries[0]?.[1].startIndex) };
}

/** A filter has to fit at least one of the kinds. */
function queriesFor(within: Store[], sent: Resource): [Store, Query][] {
  const faults: unknown[] = [];
  return within.flatMap((store): [Store, Query][] => {
    try {
      return [[store, readQuery(store.type, sent)]];
    } catch (error) {
      if (faults.push(error) === within.length) throw faults[0];
      return [];
    }
  });
}

function listOrOne(resources: Resource[], id: string | undefined): Answer {
  if (!id) return { body: listResponse({ total: resources.length, resources }) };
  const body = resources.find(
    (resource) => String(resource.id).toLowerCase() === id.toLowerCase().replaceAll("%3a", ":"),
  );
  if (!body) throw notFound("resource");
  return { body };
}

function failure(status: number, detail: string, scimType?: string): Answer {
  return {
    status,
    body: {
      schemas: ["urn:ietf:params:scim:api:messages:2.0:Error"],
      status: String(status),
      scimType,
      detail,
    },
  };
}

function refusal(ctx: Context, error: unknown): Answer {
  if (error instanceof ScimError)
    return failure(error.scimType === "uniqueness" ? 409 : 400, error.message, error.scimType);
  const { code, message = errors[code][1], retryAfter = 1 } = failureFrom(error, ctx.requestId);
  if (code === "unreadable_body" || code === "invalid_value") return failure(400, message, "invalidSyntax");
  // Directories take a 409 for a duplicate, and try a 503 again.
  const status = code === "concurrent_change" ? 503 : code === "limit_reached" ? 403 : errors[code][0];
  const refused = failure(status, message);
  if (status === 401) return { ...refused, headers: [["www-authenticate", "Bearer"]] };
  return status === 429 || status === 503
    ? { ...refused, headers: [["retry-after", String(retryAfter)]] }
    : refused;
}
