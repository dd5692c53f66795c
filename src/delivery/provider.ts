import type { z } from "zod";
import type { StoredEvent } from "../db/schema.ts";
import type { JsonObject } from "../db/values.ts";
import { MASK } from "../http/mask.ts";
import type { Scoped } from "../runtime/context.ts";

export interface Message<Settings> {
  /** The delivery's id: the same on every attempt, so that a receiver can drop repeats. */
  id: string;
  channelId: string;
  event: StoredEvent;
  settings: Settings;
  /** The signing secrets in force, newest first. */
  signingSecrets: string[];
  /** Those of its recipients whom an earlier attempt reached. */
  reached: string[];
}

export interface Outcome {
  /** `gone` is a failure that also disables the channel. */
  result: "delivered" | "retry" | "failed" | "gone";
  /** Where it was sent, without the secret part of the address. */
  target?: string;
  statusCode?: number;
  excerpt?: string;
  error?: string;
  /** In milliseconds. */
  retryAfter?: number;
  /** The recipients who have it by now, where there are several. */
  reached?: string[];
}

/** A rate limit: `burst` messages at once, and then one every `interval` milliseconds. */
export interface Pace {
  /** Channels with the same destination share the limit. */
  destination: string;
  burst: number;
  interval: number;
}

/** One kind of channel. */
export interface Provider<Settings = JsonObject> {
  /** The channel's `config`, less `severity_filter`. */
  schema: z.ZodType<Settings>;
  /** The field that holds a URL of the customer's choosing. It has to pass the target guard. */
  urlField?: string;
  /** Channels of this kind get a signing secret. */
  signs?: true;
  pace?(settings: Settings): Pace;
  /** The settings with their secrets masked, as someone who may edit the channel sees them. */
  show(settings: Settings): JsonObject;
  send(ctx: Scoped, message: Message<Settings>): Promise<Outcome>;
}

/** For a URL that is itself the credential. */
export function maskPath(url: string): string {
  return `${new URL(url).origin}/${MASK}`;
}

/** The URL that a channel posts to, where the customer chose it. */
export function targetOf(
  { urlField }: Provider,
  settings: JsonObject,
): { field: string; url: string } | undefined {
  const url = urlField && settings[urlField];
  return urlField && typeof url === "string" ? { field: urlField, url } : undefined;
}
