// The API's messages speak to programs. This says the same to a person.
import { GatehouseError } from "../../client/index.ts";
import type { ErrorCode } from "../../http/errors.ts";

const ENDED = "Your sign-in had ended, so nothing was done. Try again.";
const FORBIDDEN = "Your role does not allow this. Ask an admin.";

const byCode: Partial<Record<ErrorCode, string>> = {
  missing_credential: ENDED,
  invalid_credential: ENDED,
  session_expired: ENDED,
  sso_session_required: ENDED,
  invalid_login:
    "The email or password is wrong. If you are in several organizations, each may have its own password.",
  mfa_required: "Enter a code from your authenticator app, or a backup code.",
  organization_required: "This email has accounts in several organizations. Choose one.",
  insufficient_scope: FORBIDDEN,
  insufficient_role: FORBIDDEN,
  exceeds_credential: "You cannot give or change access that goes beyond your own.",
  ip_not_allowed: "Your address is not on the organization's allowlist.",
  origin_not_allowed:
    "This page is open at another address than the service's own. Open it from your usual link.",
  mfa_enrollment_required: "Set up two-factor authentication first. Reload the page to start.",
  mfa_already_enabled: "An authenticator app is set up already. Reload the page.",
  mfa_not_enabled: "Two-factor authentication is off already.",
  sso_required: "Your organization requires single sign-on. Use that to sign in.",
  would_lock_out: "This would shut out your own address. Allow it first.",
  concurrent_change: "Someone else changed this at the same moment, so nothing was saved. Try again.",
  body_too_large: "This is too much at once. Try it in smaller parts.",
  too_many_attempts: "Too many tries. Try again later.",
  rate_limited: "Too many requests. Try again in a minute.",
  internal_error: "Something went wrong on our side. Try again.",
  storage_unavailable: "The service is unavailable right now, and nothing was changed. Try again shortly.",
  outcome_unknown: "The service did not confirm this. Reload the page to see whether it was saved.",
  not_configured: "The service is not set up completely. Contact support.",
};

/** Only the API's own names, since a message may also quote what someone typed. */
const words: [RegExp, string][] = [
  [/ \((?:max_members|max_api_keys|trust_email)\)/g, ""],
  [/either webhook_url, or both workspace and channel/, "a webhook URL, or both a workspace and a channel"],
  [/issuer, client_id and client_secret/, "an issuer, a client ID and a client secret"],
  [
    /^.*absolute_timeout_minutes.*$/,
    "The idle time cannot be longer than the time after which people are signed out in any case.",
  ],
  [/\bdedup_key\b/g, "alert key"],
  [/\ballowed_cidrs\b/g, "allowed addresses"],
  [/\bincludes sso\b/, "includes single sign-on"],
  [/ Check the ids?\./, " It may have been removed."],
  [/^This cannot be empty\.$/, "Choose or enter at least one."],
  [/(^|\. )Send /g, "$1Enter "],
];

export function plainly(message: string): string {
  const sentences = message
    .split(/(?<=\.) (?=[A-Z])/)
    .filter((sentence) => !/`|(?:GET|POST|PUT|DELETE) (?:\/|to )/.test(sentence));
  const text = words.reduce((said, [word, plain]) => said.replace(word, plain), sentences.join(" "));
  return text || "That cannot be done here.";
}

export function explainCode(code: string): string | undefined {
  return Object.hasOwn(byCode, code) ? byCode[code as ErrorCode] : undefined;
}

export function explain(error: unknown): string {
  if (!(error instanceof GatehouseError))
    return "The server could not be reached. Check your connection and try again.";
  const { code, details, retryAfter, message } = error;
  if (code === "too_many_attempts" && retryAfter)
    return `Too many tries. Try again in ${Math.max(2, Math.ceil(retryAfter / 60))} minutes.`;
  // The message of a field's error begins with the field's name in the API.
  const own =
    details.length > 0 ? [...new Set(details.slice(0, 3).map((detail) => detail.message))] : [message];
  return explainCode(code) ?? own.map(plainly).join(" ");
}
