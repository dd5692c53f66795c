import { afterAll } from "vitest";
import { startGate } from "./gate.ts";
import { startIdentityProvider } from "./identity-provider.ts";
import { startReceiver } from "./receiver.ts";
import { stage } from "./scenes.ts";

/** The Workers with everything that some route needs: a webhook receiver and an identity provider. */
export async function startWorld(options) {
  const gate = await startGate({ catalogs: { api: { sign_up: { plan: "free" } } }, ...options });
  const [provider, receiver] = await Promise.all([startIdentityProvider(gate.url), startReceiver()]);
  afterAll(() => {
    provider.close();
    receiver.close();
  });
  return { gate, provider, receiver, scene: stage(gate, { provider, receiver }) };
}
