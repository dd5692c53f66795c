import { limits } from "../runtime/limits.ts";
import { atMost, SECOND } from "../runtime/time.ts";
import { markedEncoding } from "./encoding.ts";
import { ApiError, fieldError } from "./errors.ts";

/** Reads at most `limit` bytes of a stream. `whole` says whether that was all of it. */
export async function readUpTo(
  stream: AsyncIterable<Uint8Array> | null | undefined,
  limit: number,
): Promise<{ bytes: Uint8Array; whole: boolean }> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const part of stream ?? []) {
    parts.push(part);
    size += part.length;
    if (size > limit) break;
  }
  const bytes = new Uint8Array(size);
  let offset = 0;
  for (const part of parts) {
    bytes.set(part, offset);
    offset += part.length;
  }
  return { bytes: bytes.subarray(0, limit), whole: size <= limit };
}

/** A short body of these bytes reads the same in every charset that is met, and needs no decoder. */
const SHORT = 1024;
const isPlainAscii = (byte: number) => byte < 0x80 && (byte >= 0x20 || byte === 0x0a);

/** The body as text, whatever its Content-Type says apart from a charset. */
export async function readText(request: Request, limit: number = limits.bodyBytes): Promise<string> {
  const fits = Number(request.headers.get("content-length") ?? Infinity) <= limit;
  // Reading through the stream costs several times as much.
  const reading = fits
    ? request.bytes().then((bytes) => ({ bytes, whole: true }))
    : readUpTo(request.body?.values({ preventCancel: true }), limit);
  const { bytes, whole } = await reading.catch(() => {
    throw new ApiError("unreadable_body", "The body was cut off. Send it again.");
  });
  if (!whole) {
    // A client that is still sending would see a broken connection instead of the answer.
    await atMost(SECOND, Promise.allSettled([request.body?.pipeTo(new WritableStream())]));
    throw new ApiError("body_too_large", `The body is over ${limit / 2 ** 20} MiB. Send less at a time.`);
  }
  if (bytes.length <= SHORT && bytes.every(isPlainAscii))
    return Reflect.apply(String.fromCharCode, null, bytes);
  const declared = /charset\s*=\s*"?([\w:.-]{1,40})/i.exec(request.headers.get("content-type") ?? "")?.[1];
  const encoding = markedEncoding(bytes) ?? declared ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: false }).decode(bytes);
  } catch {
    throw new ApiError(
      "unreadable_body",
      `The body cannot be decoded as ${encoding}. Send UTF-8, or name the encoding in Content-Type, such as charset=windows-1252.`,
    );
  }
}

export function parseJson(text: string): unknown {
  if (text.trim() === "") throw new ApiError("unreadable_body", "The body is empty. Send a JSON object.");
  if (text.length > limits.bodyBytes) checkBreadth(text);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the body, which may hold a password.
    const place = /line \d+ column \d+/.exec(String(error))?.[0];
    throw new ApiError(
      "unreadable_body",
      `The body is not valid JSON${place ? ` at ${place}` : ""}. Check its quotes, commas and brackets.`,
    );
  }
  checkDepthAndNumbers(text);
  return value;
}

/** Once parsed, a large body of tiny values would take more memory than an isolate has. */
function checkBreadth(json: string): void {
  const opening = /[[{]|"\s*:/g;
  for (let count = 0; opening.test(json); count++) {
    if (count > 500_000) throw fieldError("body", "This has too many lists and fields. Send less at a time.");
  }
}

/** Tells JSON from a list that starts with an IPv6 address in brackets. */
export function looksLikeJson(text: string): boolean {
  return /^\s*(?:\{|\[\s*["{\]])/.test(text);
}

const JSON_TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]|-?\d[\d.eE+-]*/g;

function checkDepthAndNumbers(json: string): void {
  let depth = 0;
  for (const [token] of json.matchAll(JSON_TOKENS)) {
    if (token === "]" || token === "}") depth--;
    else if (token === "[" || token === "{") depth++;
    else if (!token.startsWith('"') && !survivesParsing(token)) {
      throw fieldError("body", "A number is too large to keep exactly. Send it as a string.");
    }
    if (depth > limits.jsonDepth) {
      throw fieldError("body", `JSON may nest ${limits.jsonDepth} levels deep. Flatten it.`);
    }
  }
}

function survivesParsing(numeral: string): boolean {
  const value = Number(numeral);
  if (!Number.isFinite(value)) return false;
  return !/^-?\d{16,}$/.test(numeral) || String(value) === numeral;
}
