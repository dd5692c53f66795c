// The lifecycle webhook, which is signed as the Standard Webhooks specification describes.
import { fromBase64 } from "./encoding.ts";

interface MemberData {
  id: string;
  email: string;
  display_name: string;
  suspended: boolean;
  roles: string[];
  timezone: string;
  locale: string;
}

interface KeyData {
  id: string;
  name: string;
  prefix: string;
  /** Null for a service key. */
  user_id: string | null;
}

interface OrganizationData {
  id: string;
  name: string;
  slug: string;
  plan: string;
  suspended: boolean;
  billing_period: "annual" | "monthly";
  renewal_date: string;
  feature_flags: Record<string, boolean>;
  limit_overrides: Record<string, number>;
}

interface EventOf<Type, Data> {
  type: Type;
  /** The same in every attempt and replay. */
  id: string;
  timestamp: string;
  organization_id: string;
  data: Data;
}

export type LifecycleEvent =
  | EventOf<`member.${"joined" | "updated" | "removed"}`, MemberData>
  | EventOf<"api_key.revoked", KeyData>
  | EventOf<`organization.${"created" | "updated" | "deleted"}`, OrganizationData>;

/** Node's headers, and the body as it was sent: parsing and writing it again would change what was signed. */
export interface RawDelivery {
  headers: Record<string, string | string[] | undefined>;
  body: string | Uint8Array;
}

const TOLERANCE_SECONDS = 300;

/** Resolves to the event if Gatehouse signed it within five minutes of now, or else to undefined. */
export async function verifyLifecycleEvent(
  delivery: Pick<Request, "headers" | "text"> | RawDelivery,
  secret: string,
): Promise<LifecycleEvent | undefined> {
  const key = await signingKey(secret);
  const header = (name: string) =>
    String(("text" in delivery ? delivery.headers.get(name) : delivery.headers[name]) ?? "");
  const timestamp = header("webhook-timestamp");
  if (!(Math.abs(Date.now() / 1000 - Number(timestamp)) <= TOLERANCE_SECONDS)) return undefined;

  const body = "text" in delivery ? await delivery.text() : textOf(delivery.body);
  const signed = new TextEncoder().encode(`${header("webhook-id")}.${timestamp}.${body}`);
  // There are two while a secret is being replaced.
  for (const [, signature = ""] of [...header("webhook-signature").matchAll(/v1,(\S+)/g)].slice(0, 10)) {
    if (await crypto.subtle.verify("HMAC", key, fromBase64(signature), signed)) return JSON.parse(body);
  }
  return undefined;
}

export function signingKey(secret: string): ReturnType<typeof crypto.subtle.importKey> {
  const bytes = fromBase64(secret?.trim().replace(/^whsec_/, "") ?? "");
  if (bytes.length === 0) throw new TypeError("The lifecycle secret is missing or malformed.");
  return crypto.subtle.importKey("raw", bytes, { name: "HMAC", hash: "SHA-256" }, false, ["sign", "verify"]);
}

function textOf(body: RawDelivery["body"]): string {
  if (typeof body === "string") return body;
  if (ArrayBuffer.isView(body)) return new TextDecoder().decode(body);
  throw new TypeError('Pass the body unparsed. In Express, read it with express.raw({ type: "*/*" }).');
}
