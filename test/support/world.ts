import { afterAll } from "vitest";
import { startGate } from "./gate.ts";
import { startIdentityProvider } from "./identity-provider.ts";
import { startReceiver } from "./receiver.ts";
import { startResolver } from "./resolver.ts";
import { stage } from "./scenes.ts";

/** The Workers with everything that some route needs: a webhook receiver, an identity provider and DNS. */
export async function startWorld(options) {
  const resolver = await startResolver();
  const vars = { DNS_RESOLVER_URL: resolver.url, ...options?.vars };
  const gate = await startGate({ catalogs: { api: { sign_up: { plan: "free" } } }, ...options, vars });
  const [provider, receiver] = await Promise.all([startIdentityProvider(gate.url), startReceiver()]);
  afterAll(() => {
    provider.close();
    receiver.close();
    resolver.close();
  });
  return { gate, provider, receiver, resolver, scene: stage(gate, { provider, receiver, resolver }) };
}
