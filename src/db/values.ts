// The closed sets and JSON shapes that rows hold. Contracts share them, so nothing here imports drizzle.

export const severities = ["info", "low", "medium", "high", "critical"] as const;
export type Severity = (typeof severities)[number];

export const channelTypes = ["email", "slack", "teams", "pagerduty", "webhook"] as const;
export type ChannelType = (typeof channelTypes)[number];

export const deliveryStatuses = ["queued", "retrying", "delivered", "failed"] as const;
export type DeliveryStatus = (typeof deliveryStatuses)[number];

/** What an allowlist can cover: `api` is API keys, `ui` is signing in and everything a sign-in does. */
export const surfaces = ["api", "ui"] as const;
export type Surface = (typeof surfaces)[number];

export const mfaRequirements = ["off", "admins", "everyone"] as const;
export type MfaRequirement = (typeof mfaRequirements)[number];

export const auditActors = ["user", "service_key", "service", "operator", "system", "anonymous"] as const;
export type AuditActor = (typeof auditActors)[number];

export type MailKind = "invitation" | "reset" | "notice" | "lookup" | "email_change" | "sign_up";
export type JsonObject = Record<string, unknown>;
export type AuditChanges = Record<string, { before: unknown; after: unknown }>;

export interface QuietHours {
  start: string;
  end: string;
  /** Null follows the organization's `default_timezone`. */
  timezone: string | null;
}

/** What a rule did with an event that it matched. */
export const ruleOutcomes = ["sent", "deferred", "suppressed", "no_channel"] as const;

export const skipReasons = ["off", "severity"] as const;

export interface RuleOutcome {
  id: string;
  name: string;
  outcome: (typeof ruleOutcomes)[number];
  /** The end of the quiet hours or of the suppression. */
  until?: number;
  /** The first few of its channels that did not get the event. */
  skipped?: { channel_id: string; reason: (typeof skipReasons)[number] }[];
}

export const trialOutcomes = ["signs_in", "links", "joins", "fails"] as const;

/** The report of a test sign-in. */
export interface SsoTrial {
  tested_at: string;
  outcome: (typeof trialOutcomes)[number];
  email: string | null;
  reason: string | null;
  message: string | null;
  claims: Record<string, string>;
}

/** What a SAML provider's metadata said, and how its connection is kept up. */
export interface SamlProvider {
  sign_in_url: string;
  certificates: { base64: string; fingerprint: string; expires_at: number }[];
  /** Null where the metadata came as a file. */
  metadata_url: string | null;
  /** When it was last read, or that was tried. */
  read_at: number;
  /** Why the latest reading failed. What was read before stays in use. */
  error: string | null;
  email_attribute: string | null;
  /** The last warning that was given of the certificates' end, in days before it. */
  warned_days?: number;
}
