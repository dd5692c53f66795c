import type { z } from "zod";
import { MASK } from "../../http/mask.ts";
import { iso } from "../../runtime/time.ts";
import type { Provider } from "../provider.ts";
import { webhookSettings } from "../settings.ts";
import { postSigned } from "../signature.ts";

export const webhook: Provider<z.output<typeof webhookSettings>> = {
  schema: webhookSettings,
  urlField: "url",
  signs: true,

  show: ({ url, headers }) => ({
    url: url.replace(/\?.*/, `?${MASK}`),
    headers: headers && Object.fromEntries(Object.keys(headers).map((name) => [name, MASK])),
  }),

  send(_, { id, event, settings: { url, headers }, signingSecrets }) {
    const payload = {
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
    };
    return postSigned({ id, url, payload, signingSecrets, headers });
  },
};
