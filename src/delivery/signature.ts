// Webhooks are signed as the Standard Webhooks specification describes.

import { hmacSha256 } from "../crypto/hash.ts";
import { randomBytes } from "../crypto/random.ts";
import { SECOND } from "../runtime/time.ts";
import { post } from "./post.ts";
import type { Outcome } from "./provider.ts";

const SECRET_PREFIX = "whsec_";

export function newSigningSecret(): string {
  return SECRET_PREFIX + randomBytes(32).toBase64();
}

interface SignedPost {
  /** The delivery's. */
  id: string;
  url: string;
  payload: object;
  signingSecrets: string[];
  headers?: Record<string, string>;
}

export function postSigned({ id, url, payload, signingSecrets, headers = {} }: SignedPost): Promise<Outcome> {
  const body = JSON.stringify(payload);
  const timestamp = String(Math.floor(Date.now() / SECOND));
  const signatures = signingSecrets.map((secret) => {
    const key = Uint8Array.fromBase64(secret.slice(SECRET_PREFIX.length));
    return `v1,${hmacSha256(key, `${id}.${timestamp}.${body}`).toBase64()}`;
  });
  return post({
    url,
    body,
    headers: {
      ...Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])),
      "webhook-id": id,
      "webhook-timestamp": timestamp,
      "webhook-signature": signatures.join(" "),
    },
    secrets: [...Object.values(headers), ...signatures],
  });
}
