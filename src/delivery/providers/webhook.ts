// Signed as the Standard Webhooks specification describes.

import type { z } from "zod";
import { hmacSha256 } from "../../crypto/hash.ts";
import { randomBytes } from "../../crypto/random.ts";
import { MASK } from "../../http/mask.ts";
import { iso, SECOND } from "../../runtime/time.ts";
import { post } from "../post.ts";
import type { Provider } from "../provider.ts";
import { webhookSettings } from "../settings.ts";

const SECRET_PREFIX = "whsec_";

export function newSigningSecret(): string {
  return SECRET_PREFIX + randomBytes(32).toBase64();
}

export const webhook: Provider<z.output<typeof webhookSettings>> = {
  schema: webhookSettings,
  urlField: "url",
  signs: true,

  show: ({ url, headers }) => ({
    url: url.replace(/\?.*/, `?${MASK}`),
    headers: headers && Object.fromEntries(Object.keys(headers).map((name) => [name, MASK])),
  }),

  send(_, { id, event, settings: { url, headers = {} }, signingSecrets }) {
    const body = JSON.stringify({
      type: event.event,
      timestamp: iso(event.created_at),
      id: event.id,
      organization_id: event.organization_id,
      title: event.title,
      severity: event.severity,
      body: event.body,
      url: event.url,
      data: event.data,
      ...(event.dedup_key !== null && { dedup_key: event.dedup_key, resolved: event.resolved }),
    });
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
  },
};
