import { errors, type Failure } from "./errors.ts";

type ExtraHeaders = [name: string, value: string][];

export function respond(
  requestId: string,
  status: number,
  body: BodyInit | null,
  type = "application/json",
  extra: ExtraHeaders = [],
): Response {
  const response = new Response(body, {
    status,
    headers: { "cache-control": "no-store", "x-content-type-options": "nosniff", "x-request-id": requestId },
  });
  if (body !== null) response.headers.set("content-type", type);
  for (const [name, value] of extra) response.headers.append(name, value);
  return response;
}

export function errorBody(
  requestId: string,
  { code, message, details }: Failure,
): Failure & { request_id: string } {
  return { code, message: message ?? errors[code][1], request_id: requestId, details };
}

export function refuse(requestId: string, failure: Failure): Response {
  const [status] = errors[failure.code];
  const response = respond(requestId, status, JSON.stringify({ error: errorBody(requestId, failure) }));
  if (status === 401) response.headers.set("www-authenticate", "Bearer");
  if (status === 429 || status === 503) response.headers.set("retry-after", String(failure.retryAfter ?? 1));
  return response;
}
