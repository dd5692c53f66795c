// A channel's `config`: sealed in its row, masked in answers, merged on update.
import { seal, unseal } from "../../crypto/seal.ts";
import type { Channel } from "../../db/schema.ts";
import type { ChannelType, JsonObject, Severity } from "../../db/values.ts";
import { MASK } from "../../delivery/provider.ts";
import { providers } from "../../delivery/providers/index.ts";
import { targetFault } from "../../delivery/targets.ts";
import { fieldError } from "../../http/errors.ts";
import { validate } from "../../http/validate.ts";
import { isRecord } from "../../runtime/collections.ts";
import type { Context } from "../../runtime/context.ts";
import { severityFilter } from "./contract.ts";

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

export function maskedConfig(channel: Channel, settings: JsonObject): JsonObject {
  return { ...providers[channel.type].show(settings), severity_filter: channel.severity_filter ?? undefined };
}

/** Validates a whole config, and parts the provider's settings from the severity filter. */
export function checkConfig(
  ctx: Context,
  type: ChannelType,
  { severity_filter, ...rest }: JsonObject,
): { settings: JsonObject; severity_filter: Severity[] | null } {
  const { schema, urlField = "" } = providers[type];
  const settings = validate(schema, rest, "config");
  const url = settings[urlField];
  if (typeof url === "string") {
    const isMasked = url.includes(encodeURI(MASK));
    const fault = isMasked ? "Part of this is masked. Send the whole URL." : targetFault(url, ctx.config);
    if (fault) throw fieldError(`config.${urlField}`, fault);
  }
  return {
    settings,
    severity_filter: validate(severityFilter, severity_filter, "config.severity_filter") ?? null,
  };
}

/** Applies a patch to the stored config. Null clears, and a value that is still as it was shown keeps its secret. */
export function mergeConfig(channel: Channel, stored: JsonObject, patch: JsonObject): JsonObject {
  const unmasked = unmask(patch, maskedConfig(channel, stored), stored);
  return withoutNulls({ ...stored, severity_filter: channel.severity_filter, ...Object(unmasked) });
}

function unmask(sent: unknown, shown: unknown, stored: unknown): unknown {
  if (!isRecord(sent)) return typeof sent === "string" && sent === shown ? stored : sent;
  const fields = Object.entries(sent);
  return Object.fromEntries(
    fields.map(([key, value]) => [key, unmask(value, Object(shown)[key], Object(stored)[key])]),
  );
}

function withoutNulls(config: JsonObject): JsonObject {
  const kept = Object.entries(config).filter(([, value]) => value !== null);
  return Object.fromEntries(kept.map(([key, value]) => [key, isRecord(value) ? withoutNulls(value) : value]));
}
