// The token in an alert mail's unsubscribe link. It is sealed, so it needs no row and shows no address.
import { sealForLink, unsealFromLink } from "../crypto/seal.ts";
import type { Context } from "../runtime/context.ts";

const OWNER = "unsubscribe";

export interface Subscription {
  organizationId: string;
  channelId: string;
  email: string;
}

export async function unsubscribeLinks(
  ctx: Context,
  subscription: Subscription,
): Promise<{ oneClick: string; page: string }> {
  const token = await sealForLink(ctx.config.keyring, OWNER, subscription);
  return {
    oneClick: `${ctx.config.publicUrl}/api/notifications/unsubscribe?token=${token}`,
    page: unsubscribePage(ctx, token),
  };
}

export function unsubscribePage(ctx: Context, token: string): string {
  return `${ctx.config.publicUrl}/#/unsubscribe?token=${encodeURIComponent(token)}`;
}

export function subscriptionIn(ctx: Context, token: string): Promise<Subscription | undefined> {
  return unsealFromLink(ctx.config.keyring, OWNER, token);
}
