import { randomString } from "../../../crypto/random.ts";
import type { Context } from "../../../runtime/context.ts";
import type { Wishes } from "../identity/identity.ts";
import type { SamlConnection } from "./connection.ts";
/** Comes back beside the answer to a request of ours, and not with a sign-in from the provider's tile. */
export const RELAY_STATE = "requested";

export async function samlRequestUrl(
  ctx: Context,
  connection: SamlConnection,
  { fresh }: Wishes,
): Promise<{ url: string; challenge: { requestId: string } }> {
  const { serviceProvider } = await import("./library.ts");
  const requestId = `_${randomString("0123456789abcdef", 40)}`;
  const provider = serviceProvider(ctx, connection, {
    forceAuthn: !!fresh,
    generateUniqueId: () => requestId,
  });
  return { url: await provider.getAuthorizeUrlAsync(RELAY_STATE, {}), challenge: { requestId } };
}
