// The sealed part of a channel's row.

import { seal, unseal } from "../crypto/seal.ts";
import type { Channel } from "../db/schema.ts";
import type { JsonObject } from "../db/values.ts";
import type { Context } from "../runtime/context.ts";

export interface Secrets {
  settings: JsonObject;
  /** Newest first. */
  signing: { secret: string; expiresAt: number | null }[];
}

export function openConfig(ctx: Context, channel: Channel): Promise<Secrets> {
  return unseal(ctx.config.keyring, channel.id, channel.config);
}

export function sealConfig(ctx: Context, id: string, secrets: Secrets): Promise<string> {
  return seal(ctx.config.keyring, id, secrets);
}
