// The events that Gatehouse raises itself. They pass through rules and channels like any other.
import { newId } from "../crypto/ids.ts";
import type { JsonObject, Severity } from "../db/values.ts";
import type { NewEvent } from "../delivery/outbox.ts";
import type { Actor } from "./actor.ts";

export const securityEvents = {
  "security.api_key.created": ["low", "An API key was created"],
  "security.api_key.regenerated": ["low", "An API key was given a new secret"],
  "security.api_key.deleted": ["low", "An API key was deleted"],
  "security.api_key.expiring": ["medium", "An API key expires within 7 days"],
  "security.mfa.changed": ["medium", "A member's MFA, passkeys or backup codes changed"],
  "security.password.changed": ["medium", "A member's password was changed or reset"],
  "security.allowlist.changed": ["medium", "The IP allowlist changed"],
  "security.sign_in.repeated_failures": ["high", "An account had 5 wrong passwords or codes in 15 minutes"],
  "security.sso.certificate_expiring": ["high", "The SAML provider's last certificate ends within 30 days"],
  "security.channel.disabled": ["high", "A notification channel was disabled"],
  "security.break_glass": ["high", "The operator lifted an access restriction"],
} as const satisfies Record<string, readonly [Severity, description: string]>;

export interface SecurityEvent {
  name: keyof typeof securityEvents;
  title: string;
  data?: JsonObject;
}

export function securityEvent(actor: Actor, { name, title, data }: SecurityEvent): NewEvent {
  return {
    id: newId("evt"),
    event: name,
    title,
    severity: securityEvents[name][0],
    body: null,
    url: null,
    data: { ...data, actor: actor.name ?? actor.type },
  };
}
