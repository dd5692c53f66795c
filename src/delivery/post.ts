import { catalog, hasBrand } from "../catalog.ts";
import { readUpTo } from "../http/body.ts";
import { MASK } from "../http/mask.ts";
import { SECOND } from "../runtime/time.ts";
import type { Outcome } from "./provider.ts";
import { parseRetryAfter, TIMEOUT } from "./schedule.ts";
import { clip } from "./text.ts";

/** Without a brand it stays, since receivers may look for it. */
const USER_AGENT = hasBrand(catalog)
  ? catalog.product_name.normalize("NFKD").replace(/[^\w.-]/g, "") || "Webhook"
  : "Gatehouse";
const READ_LIMIT = 16 * 1024;
const EXCERPT_LENGTH = 500;

interface Post {
  url: string;
  body: string;
  headers?: Record<string, string>;
  /** Blanked out of the excerpt, along with the headers and the URL, since receivers echo what they get. */
  secrets?: string[];
}

/** Posts JSON once and judges the answer by its status. `answer` is the start of its body. */
export async function post({
  url,
  body,
  headers,
  secrets = [],
}: Post): Promise<Outcome & { answer?: string }> {
  const { origin, pathname, searchParams, search } = new URL(url);
  const signal = AbortSignal.timeout(TIMEOUT);
  let response: Response;
  try {
    response = await fetch(url, {
      method: "POST",
      body,
      headers: { "content-type": "application/json; charset=utf-8", "user-agent": USER_AGENT, ...headers },
      redirect: "manual",
      signal,
    });
  } catch {
    const error = signal.aborted ? `No answer within ${TIMEOUT / SECOND} seconds.` : "The connection failed.";
    return { result: "retry", target: origin, error };
  }

  const start = await readUpTo(response.body, READ_LIMIT).catch(() => undefined);
  const answer = new TextDecoder().decode(start?.bytes);
  const hidden = [
    ...secrets,
    search.slice(1),
    pathname,
    ...searchParams.values(),
    ...pathname.split("/").filter(isLong),
  ];
  return {
    ...judgeStatus(response.status),
    target: origin,
    statusCode: response.status,
    retryAfter: parseRetryAfter(response.headers.get("retry-after"), Date.now()),
    excerpt: clip(redact(answer, hidden), EXCERPT_LENGTH),
    answer,
  };
}

function judgeStatus(status: number): Pick<Outcome, "result" | "error"> {
  if (status >= 200 && status < 300) return { result: "delivered" };
  const error = `The receiver answered ${status}.`;
  if (status < 400)
    return { result: "failed", error: `${error} Redirects are not followed: use the final URL.` };
  if (status === 410) return { result: "gone", error };
  return { result: status >= 500 || [408, 409, 425, 429].includes(status) ? "retry" : "failed", error };
}

function isLong(text: string): boolean {
  return text.length >= 16;
}

function redact(text: string, secrets: string[]): string {
  return secrets
    .flatMap((secret) => [secret, ...secret.split(" ").filter(isLong)])
    .filter((secret) => secret.length >= 4)
    .reduce((clean, secret) => clean.replaceAll(secret, MASK), text);
}
