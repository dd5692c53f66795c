// A channel's `config`: checked when saved, masked in answers, merged on update.

import type { Channel } from "../../../db/schema.ts";
import type { ChannelType, JsonObject, Severity } from "../../../db/values.ts";
import { providers } from "../../../delivery/providers/index.ts";
import { fieldError } from "../../../http/errors.ts";
import { MASK } from "../../../http/mask.ts";
import { targetFault } from "../../../http/targets.ts";
import { validate } from "../../../http/validate.ts";
import { isRecord } from "../../../runtime/collections.ts";
import type { Context } from "../../../runtime/context.ts";
import { severityFilter } from "./contract.ts";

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

/** Applies a patch to the stored config, and to each header in it. Null clears, and a value that is still masked is kept. */
export function mergeConfig(channel: Channel, stored: JsonObject, patch: JsonObject): JsonObject {
  return merge({ ...stored, severity_filter: channel.severity_filter }, maskedConfig(channel, stored), patch);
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
