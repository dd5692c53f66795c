// A channel's `config`: checked when saved, masked in answers, merged on update.

import type { Channel } from "../../../db/schema.ts";
import type { ChannelType, JsonObject, Severity } from "../../../db/values.ts";
import { maskPath, targetOf } from "../../../delivery/provider.ts";
import { providers } from "../../../delivery/providers/index.ts";
import { fieldError } from "../../../http/errors.ts";
import { MASK } from "../../../http/mask.ts";
import { targetFault } from "../../../http/targets.ts";
import { validate } from "../../../http/validate.ts";
import { isRecord } from "../../../runtime/collections.ts";
import type { Context } from "../../../runtime/context.ts";
import { severityFilter } from "./contract.ts";

/** For those who may edit the channel. */
export function editableConfig(channel: Channel, settings: JsonObject): JsonObject {
  return { ...providers[channel.type].show(settings), severity_filter: channel.severity_filter ?? undefined };
}

/** For everyone else. Many receivers take a token in the path. */
export function maskedConfig(channel: Channel, settings: JsonObject): JsonObject {
  const target = targetOf(providers[channel.type], settings);
  return { ...editableConfig(channel, settings), ...(target && { [target.field]: maskPath(target.url) }) };
}

/** Validates a whole config, and parts the provider's settings from the severity filter. */
export function checkConfig(
  ctx: Context,
  type: ChannelType,
  { severity_filter, ...rest }: JsonObject,
): { settings: JsonObject; severity_filter: Severity[] | null } {
  const settings = validate(providers[type].schema, rest, "config");
  const target = targetOf(providers[type], settings);
  if (target) {
    const isMasked = target.url.includes(encodeURI(MASK));
    const fault = isMasked
      ? "Part of this is masked. Send the whole URL."
      : targetFault(target.url, ctx.config);
    if (fault) throw fieldError(`config.${target.field}`, fault);
  }
  return {
    settings,
    severity_filter: validate(severityFilter, severity_filter, "config.severity_filter") ?? null,
  };
}

/** Applies a patch to the stored config, and to each header in it. Null clears, and a value that is still masked is kept. */
export function mergeConfig(channel: Channel, stored: JsonObject, patch: JsonObject): JsonObject {
  const masked = maskedConfig(channel, stored);
  const changes = Object.fromEntries(Object.entries(patch).filter(([key, value]) => value !== masked[key]));
  return merge(
    { ...stored, severity_filter: channel.severity_filter },
    editableConfig(channel, stored),
    changes,
  );
}

/** Otherwise a stored header could be read by pointing the channel at a server of one's own. */
export function requireHeadersSentAgain(stored: JsonObject, settings: JsonObject, sent: unknown): void {
  if (URL.parse(String(stored.url))?.origin === URL.parse(String(settings.url))?.origin) return;
  const carried = Object.keys(settings.headers ?? {}).filter((name) => (Object(sent)[name] ?? MASK) === MASK);
  if (carried.length === 0) return;
  throw fieldError(
    "config.headers",
    `Stored headers do not follow to another host. Send ${carried.join(", ")} again, or null to remove.`,
  );
}

function merge(stored: JsonObject, shown: JsonObject, patch: JsonObject): JsonObject {
  const changes = Object.entries(patch)
    .filter(([key, value]) => value !== shown[key])
    .map(([key, value]) => [
      key,
      isRecord(value) ? merge(Object(stored[key]), Object(shown[key]), value) : value,
    ]);
  const merged = Object.entries({ ...stored, ...Object.fromEntries(changes) });
  return Object.fromEntries(merged.filter(([, value]) => value !== null));
}
