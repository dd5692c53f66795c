import type { z } from "zod";
import type { StoredEvent } from "../db/schema.ts";
import type { JsonObject } from "../db/values.ts";
import { MASK } from "../http/mask.ts";
import type { Scoped } from "../runtime/context.ts";

export interface Message<Settings> {
  /** The delivery's id: the same on every attempt, so that a receiver can drop repeats. */
  id: string;
  event: StoredEvent;
  settings: Settings;
  /** The signing secrets in force, newest first. */
  signingSecrets: string[];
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
}

/** One kind of channel. */
export interface Provider<Settings = JsonObject> {
  /** The channel's `config`, less `severity_filter`. */
  schema: z.ZodType<Settings>;
  /** The field that holds a URL of the customer's choosing. It has to pass the target guard. */
  urlField?: string;
  /** Channels of this kind get a signing secret. */
  signs?: true;
  /** The settings with their secrets masked. */
  show(settings: Settings): JsonObject;
  send(ctx: Scoped, message: Message<Settings>): Promise<Outcome>;
}

/** For a URL that is itself the credential. */
export function maskPath(url: string): string {
  return `${new URL(url).origin}/${MASK}`;
}
