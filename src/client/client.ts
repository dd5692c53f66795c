import type { ErrorBody } from "./binding.ts";
import type {
  Arguments,
  ErrorCode,
  FieldError,
  Item,
  Output,
  Page,
  PagedRoute,
  Route,
} from "./operations.ts";

/** A refusal by the API. `unexpected_response` is an answer from something else, such as a proxy. */
export class GatehouseError extends Error {
  override readonly name = "GatehouseError";
  readonly status: number;
  readonly code: ErrorCode | "unexpected_response";
  readonly requestId: string | undefined;
  readonly details: FieldError[];
  /** In seconds. */
  readonly retryAfter: number | undefined;

  constructor(status: number, body?: ErrorBody, retryAfter?: number) {
    super(body?.message ?? `The server answered ${status}.`);
    this.status = status;
    this.code = body?.code ?? "unexpected_response";
    this.requestId = body?.request_id;
    this.details = body?.details ?? [];
    this.retryAfter = retryAfter;
  }
}

export interface ClientOptions {
  url: string;
  /** An API key, a sign-in token, or the service or operator token. The console sends its cookie instead. */
  token?: string;
  /** How often a 429 or 503 is tried again, where that is safe. By default 2. */
  retries?: number;
  /** The longest Retry-After to wait for, in seconds. By default 60. */
  maxWait?: number;
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

export interface Client {
  /** Resolves to the answer's data, or throws a GatehouseError. */
  call<R extends Route>(route: R, ...input: Arguments<R>): Promise<Output<R>>;
  /** Every item of a paged list, fetched a page at a time. */
  each<R extends PagedRoute>(route: R, ...input: Arguments<R>): AsyncGenerator<Item<R>>;
}

interface AnyInput {
  params?: Record<string, string>;
  query?: Record<string, unknown>;
  body?: unknown;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

export function createClient({
  url,
  token,
  retries = 2,
  maxWait = 60,
  fetch: send = fetch,
}: ClientOptions): Client {
  async function call(route: string, input: AnyInput = {}): Promise<unknown> {
    const [method = "", path = ""] = route.split(" ");
    const headers = new Headers(input.headers);
    if (token) headers.set("authorization", `Bearer ${token}`);
    if (input.body !== undefined) headers.set("content-type", "application/json");
    // With a key of its own, a publish can be repeated without sending the event twice.
    if (route === "POST /api/events" && !headers.has("idempotency-key"))
      headers.set("idempotency-key", crypto.randomUUID());
    const isRepeatable =
      method === "GET" || route === "POST /api/events" || route === "POST /api/auth/verify";

    const target = url.replace(/\/+$/, "") + pathWith(path, input);
    for (let attempt = 0; ; attempt++) {
      const response = await send(target, {
        method,
        headers,
        body: JSON.stringify(input.body),
        signal: input.signal,
      });
      if (response.ok) return dataOf(response);
      const error = await errorOf(response);
      const didNothing = error.code === "rate_limited" || error.code === "storage_unavailable";
      const mayRetry = didNothing || (isRepeatable && [429, 503].includes(error.status));
      const wait = error.retryAfter ?? 2 ** attempt;
      if (!mayRetry || attempt >= retries || wait > maxWait) throw error;
      await pause(wait * (1000 + 200 * Math.random()), input.signal);
    }
  }

  async function* each(route: string, input: AnyInput = {}): AsyncGenerator<unknown> {
    let cursor = input.query?.cursor;
    do {
      const page = (await call(route, { ...input, query: { ...input.query, cursor } })) as Page<unknown>;
      yield* page.data;
      cursor = page.meta.next_cursor;
    } while (cursor);
  }

  return { call, each } as Client;
}

function pathWith(path: string, { params = {}, query = {} }: AnyInput): string {
  const search = new URLSearchParams();
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values].flat())
      if (value !== undefined && value !== null) search.append(name, String(value));
  }
  const filled = path.replace(/\{(\w+)\}/g, (_, name: string) => {
    // An empty or dotted segment would turn a call about one thing into a call about all of them.
    if (/^\.{0,2}$/.test(params[name] ?? ""))
      throw new TypeError(`params.${name} is missing or not usable in a path`);
    return encodeURIComponent(params[name] ?? "");
  });
  return search.size > 0 ? `${filled}?${search}` : filled;
}

async function dataOf(response: Response): Promise<unknown> {
  const type = response.headers.get("content-type");
  if (type === null) return undefined;
  if (type !== "application/json") return response;
  const body = (await response.json()) as { data: unknown; meta?: unknown };
  return body.meta ? body : body.data;
}

async function errorOf(response: Response): Promise<GatehouseError> {
  const body = (await response.json().catch(() => undefined)) as { error?: ErrorBody } | undefined;
  const seconds = Number.parseInt(response.headers.get("retry-after") ?? "", 10);
  return new GatehouseError(
    response.status,
    body?.error?.code && body.error,
    Number.isNaN(seconds) ? undefined : seconds,
  );
}

function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", done);
      resolve();
    };
    const timer = setTimeout(done, milliseconds);
    signal?.addEventListener("abort", done);
  });
}
