import type { AuditAction } from "../../../core/audit-actions.ts";
import type { AuditLog } from "../../../db/schema.ts";
import type { AuditActor } from "../../../db/values.ts";

/** What the actor did. `{}` is the target. */
export const DEEDS: Record<AuditAction, string> = {
  "organization.created": "created the organization {}",
  "organization.updated": "changed the organization {}",
  "organization.deleted": "deleted the organization {}",
  "organization.created_by_import": "imported the organization {}",
  "organization.imported": "imported members or keys",
  "organization.exported": "exported the organization's data",
  "organization.break_glass": "lifted an access restriction",
  "settings.updated": "changed the settings",
  "session_timeout.updated": "changed when sign-ins end",
  "log_retention.updated": "changed how long records are kept",
  "sso.configured": "saved the single sign-on connection",
  "sso.removed": "removed the single sign-on connection",
  "sso.linked": "linked {} to the identity provider",
  "sso.unlinked": "unlinked {} from the identity provider",
  "sso.confirmed": "was confirmed by the identity provider",
  "sso.tested": "ran a test sign-in",
  "sso.metadata_refreshed": "read new metadata from the identity provider",
  "sso.expiry_announced": "warned that the identity provider's certificate ends",
  "domain.claimed": "added the domain {}",
  "domain.proved": "proved the domain {}",
  "domain.lapsed": "found that the domain {} is no longer proved",
  "domain.removed": "removed the domain {}",
  "allowlist.configured": "changed how the allowlist is enforced",
  "allowlist.imported": "imported addresses into the allowlist",
  "allowlist.entry_added": "added {} to the allowlist",
  "allowlist.entry_relabelled": "changed the label of {}",
  "allowlist.entry_removed": "removed {} from the allowlist",
  "auth.signed_in": "signed in",
  "auth.sign_in_failed": "failed to sign in as {}",
  "auth.signed_out": "ended a sign-in of {}",
  "auth.other_sessions_ended": "ended the other sign-ins of {}",
  "auth.reauthenticated": "confirmed who they are",
  "auth.app_authorized": "signed in to an app",
  "auth.organizations_requested": "asked for the organizations of {}",
  "signing_key.rotated": "replaced the signing key",
  "sign_up.requested": "asked to sign up",
  "email.change_requested": "asked to change the email {}",
  "email.changed": "changed the email {}",
  "profile.updated": "changed the profile of {}",
  "password.changed": "changed the password of {}",
  "password.reset_requested": "asked to reset the password of {}",
  "password.reset": "reset the password of {}",
  "mfa.enrollment_started": "began to set up an authenticator app for {}",
  "mfa.enabled": "set up an authenticator app for {}",
  "mfa.disabled": "turned off the two-factor authentication of {}",
  "mfa.totp_removed": "removed the authenticator app of {}",
  "mfa.reset": "reset the two-factor authentication of {}",
  "mfa.undone": "undid the two-factor authentication of {}",
  "mfa.backup_codes_replaced": "replaced the backup codes of {}",
  "mfa.passkey_started": "began to add a passkey for {}",
  "mfa.passkey_added": "added a passkey for {}",
  "mfa.passkey_renamed": "renamed a passkey of {}",
  "mfa.passkey_removed": "removed a passkey of {}",
  "preference.set": "set the preference {}",
  "preference.deleted": "deleted the preference {}",
  "api_key.created": "created the API key {}",
  "api_key.updated": "changed the API key {}",
  "api_key.regenerated": "gave the API key {} a new secret",
  "api_key.deleted": "revoked the API key {}",
  "api_key.expiry_announced": "warned that the API key {} expires soon",
  "invitation.created": "invited {}",
  "invitation.resent": "invited {} again",
  "invitation.revoked": "revoked the invitation of {}",
  "member.joined": "added {} as a member",
  "member.roles_changed": "changed the roles of {}",
  "member.removed": "removed the member {}",
  "member.updated": "changed the member {}",
  "member.suspended": "suspended {}",
  "member.reactivated": "reactivated {}",
  "group.created": "created the group {}",
  "group.updated": "changed the group {}",
  "group.roles_changed": "changed the roles of the group {}",
  "group.deleted": "deleted the group {}",
  "channel.created": "added the channel {}",
  "channel.updated": "changed the channel {}",
  "channel.deleted": "deleted the channel {}",
  "channel.unsubscribed": "unsubscribed from the channel {}",
  "channel.tested": "tested the channel {}",
  "channel.secret_rotated": "gave the channel {} a new secret",
  "channel.failures_replayed": "sent the failed deliveries of {} again",
  "slack_workspace.connected": "stored a bot token for the Slack workspace {}",
  "slack_workspace.removed": "removed the bot token of the Slack workspace {}",
  "rule.created": "added the rule {}",
  "rule.updated": "changed the rule {}",
  "rule.deleted": "deleted the rule {}",
  "event.published": "published the event {}",
  "delivery.replayed": "sent {} again",
};

/** Where members are their own target. */
const OWN_DEEDS: Partial<Record<AuditAction, string>> = {
  "member.joined": "joined",
  "auth.signed_out": "signed out",
  "sso.linked": "was linked to the identity provider",
  "email.change_requested": "asked to change their email",
  "email.changed": "changed their email",
};

const ACTORS: Record<AuditActor, string> = {
  user: "A member",
  service_key: "A service key",
  service: "The product",
  operator: "The operator",
  system: "The service",
  anonymous: "Someone",
};

export function sentenceFor({ action, actor_type, actor_name, target_id, target_name }: AuditLog): string {
  const known = action as AuditAction;
  const actor =
    actor_type === "service_key" && actor_name
      ? `The service key ${actor_name}`
      : (actor_name ?? ACTORS[actor_type]);
  // A later release may have written an action that this one does not know.
  const deed = DEEDS[known] ?? `did ${action} to {}`;
  const isOwn = actor_type === "user" && actor_name === target_name;
  const own =
    OWN_DEEDS[known] ?? deed.replace(/\bthe (.+) of \{\}/, "their $1").replace(/ (?:for|of) \{\}/, "");
  return `${actor} ${(isOwn ? own : deed).replace("{}", () => target_name ?? target_id)}`;
}
