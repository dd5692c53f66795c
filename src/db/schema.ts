// Columns are named as on the wire, and times are milliseconds since the epoch.
// No foreign key cascades: drizzle-kit rebuilds a table by dropping it, which would empty its children.

import { sql } from "drizzle-orm";
import { index, integer, primaryKey, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import type {
  AuditActor,
  AuditChanges,
  ChannelType,
  DeliveryStatus,
  JsonObject,
  MailKind,
  MfaRequirement,
  QuietHours,
  RuleOutcome,
  SamlProvider,
  Severity,
  SsoTrial,
  Surface,
} from "./values.ts";

const id = () => text().primaryKey();
const flag = () => integer({ mode: "boolean" }).notNull();
const json = <T>() => text({ mode: "json" }).$type<T>();
const organization = () =>
  text()
    .notNull()
    .references(() => organizations.id);
const timestamps = () => ({ created_at: integer().notNull(), updated_at: integer().notNull() });

export const organizations = sqliteTable(
  "organizations",
  {
    id: id(),
    name: text().notNull(),
    slug: text().notNull().unique(),
    plan: text().notNull(),
    billing_period: text().$type<"monthly" | "annual">().notNull(),
    renewal_date: text().notNull(),
    feature_flags: json<Record<string, boolean>>().notNull(),
    limit_overrides: json<Record<string, number>>().notNull(),
    suspended: flag().default(false),
    default_timezone: text().notNull().default("UTC"),
    require_sso: flag().default(false),
    /** Someone has signed in through the present connection, so admins no longer need passwords. */
    sso_proven: flag().default(false),
    require_mfa: text().$type<MfaRequirement>().notNull().default("off"),
    idle_timeout_minutes: integer().notNull().default(60),
    absolute_timeout_minutes: integer().notNull().default(1440),
    extend_on_activity: flag().default(true),
    run_logs_days: integer().notNull().default(30),
    audit_logs_days: integer().notNull().default(365),
    diagnostic_artifacts_days: integer().notNull().default(7),
    allowlist_enabled: flag().default(false),
    allowlist_report_only: flag().default(false),
    allowlist_applies_to: json<Surface[]>().notNull().default(["api", "ui"]),
    /** Moves whenever the entries do, so that a cached list reloads only then. */
    allowlist_version: text().notNull().default(""),
    allowlist_evaluated_at: integer(),
    next_purge_at: integer().notNull(),
    /** Set while the scheduled job erases the logs of a deleted organization. */
    deleted_at: integer(),
    ...timestamps(),
  },
  (table) => [index("organizations_purge").on(table.next_purge_at)],
);

export const users = sqliteTable(
  "users",
  {
    id: id(),
    organization_id: organization(),
    email: text().notNull(),
    /** When a mailed link last showed that the mailbox is theirs. */
    email_verified_at: integer(),
    display_name: text().notNull(),
    timezone: text(),
    locale: text(),
    avatar_url: text(),
    roles: json<string[]>().notNull(),
    password_hash: text(),
    /** Sealed. MFA is on while this is set, or the member has a passkey. */
    totp_secret: text(),
    totp_last_step: integer().notNull().default(0),
    passkey_count: integer().notNull().default(0),
    /** Sealed. Keys the hashes of the backup codes while there is no TOTP secret to do so. */
    backup_secret: text(),
    /** Hashes of the unused codes. */
    backup_codes: json<string[]>().notNull().default([]),
    sso_issuer: text(),
    sso_subject: text(),
    suspended_at: integer(),
    /** From 1 and without gaps in each organization, which lets SCIM page by number. Triggers keep it. */
    position: integer(),
    /** The directory's userName, in lower case. Null until the directory has written to this member. */
    scim_name: text(),
    scim_external_id: text(),
    scim_resource: json<JsonObject>(),
    /** The part of `roles` that their groups gave. */
    group_roles: json<string[]>().notNull().default([]),
    ...timestamps(),
  },
  (table) => [
    uniqueIndex("users_email").on(table.email, table.organization_id),
    index("users_organization").on(table.organization_id, table.id),
    uniqueIndex("users_identity").on(table.sso_subject, table.sso_issuer, table.organization_id),
    index("users_position").on(table.organization_id, table.position),
    uniqueIndex("users_scim_name")
      .on(table.scim_name, table.organization_id)
      .where(sql`scim_name is not null`),
    index("users_scim_id")
      .on(table.scim_external_id, table.organization_id)
      .where(sql`scim_external_id is not null`),
  ],
);

const owner = () => ({
  organization_id: organization(),
  user_id: text()
    .notNull()
    .references(() => users.id),
});

export const sessions = sqliteTable(
  "sessions",
  {
    id: id(),
    ...owner(),
    hash: text().notNull().unique(),
    method: text().$type<"password" | "sso">().notNull(),
    /** The passkey that alone signed in. `method` is then `password`, so that every release applies `require_sso` to it. */
    passkey_id: text(),
    /** The passkey that was its second factor. */
    factor_passkey_id: text(),
    /** Ended by `require_sso`. The row stays so that its holder can be told why. */
    barred: flag().default(false),
    ip: text(),
    user_agent: text(),
    /** For an app's access token, the sign-in that made it. Triggers end it with that one, and pass its activity on. */
    parent_id: text(),
    app: text(),
    created_at: integer().notNull(),
    last_active_at: integer().notNull(),
    /** The absolute timeout, kept here so that expired rows can be found by index. */
    expires_at: integer().notNull(),
  },
  (table) => [
    index("sessions_owner").on(table.organization_id, table.user_id, table.id),
    index("sessions_user").on(table.user_id),
    index("sessions_parent").on(table.parent_id, table.id).where(sql`parent_id is not null`),
    index("sessions_expiry").on(table.expires_at),
  ],
);

export const apiKeys = sqliteTable(
  "api_keys",
  {
    id: id(),
    organization_id: organization(),
    /** Null for a service key, which the organization owns. */
    user_id: text().references(() => users.id),
    name: text().notNull(),
    prefix: text().notNull(),
    hash: text().notNull().unique(),
    /** The secret before the last regeneration, while its grace period runs. */
    previous_hash: text(),
    previous_expires_at: integer(),
    scopes: json<string[]>().notNull(),
    allowed_cidrs: json<string[]>(),
    /** The name of a tier. */
    rate_limit: text(),
    created_at: integer().notNull(),
    rotated_at: integer(),
    last_used_at: integer(),
    expires_at: integer(),
    /** When to announce the coming expiry. Null once that is done. */
    warn_at: integer(),
  },
  (table) => [
    index("api_keys_owner").on(table.user_id, table.organization_id, table.id),
    index("api_keys_organization").on(table.organization_id, table.id),
    index("api_keys_previous").on(table.previous_hash).where(sql`previous_hash is not null`),
    index("api_keys_warning").on(table.warn_at).where(sql`warn_at is not null`),
  ],
);

/** Things that are good once, for a short time. */
export const tickets = sqliteTable(
  "tickets",
  {
    /** The hash of a token, or the id of an enrolment. */
    id: id(),
    ...owner(),
    kind: text()
      .$type<
        "enrollment" | "passkey" | "reauth" | "reset" | "sso" | "undo" | "email" | "code" | "spent_code"
      >()
      .notNull(),
    /** The secret of the key or sign-in that asked for it, and with which it ends. */
    credential_hash: text(),
    /** Sealed: an enrolment's TOTP secret, a new email, what an app asked for, or that a passkey gave a reauth token. */
    secret: text(),
    expires_at: integer().notNull(),
  },
  (table) => [
    index("tickets_user").on(table.user_id, table.kind),
    index("tickets_organization").on(table.organization_id),
    index("tickets_expiry").on(table.expires_at),
  ],
);

/** No foreign keys, which would stop a release that does not know this table from deleting a member. A trigger deletes theirs. */
export const passkeys = sqliteTable(
  "passkeys",
  {
    id: id(),
    organization_id: text().notNull(),
    user_id: text().notNull(),
    name: text().notNull(),
    /** The authenticator's own id for it. This and the COSE key are in base64url. */
    credential_id: text().notNull().unique(),
    public_key: text().notNull(),
    counter: integer().notNull(),
    transports: json<string[]>().notNull(),
    /** Whose word lets it sign in alone. Unlinking turns `provider` into `nobody`, which leaves a second factor. */
    backed_by: text().$type<"member" | "provider" | "nobody">().notNull(),
    created_at: integer().notNull(),
    last_used_at: integer(),
  },
  (table) => [index("passkeys_owner").on(table.organization_id, table.user_id, table.id)],
);

/** The challenges that a passkey has answered, until they would have expired. */
export const spentChallenges = sqliteTable(
  "spent_challenges",
  { hash: text().primaryKey(), expires_at: integer().notNull() },
  (table) => [index("spent_challenges_expiry").on(table.expires_at)],
);

/** Kept by what was typed, not by account, so that unknown emails are throttled like known ones. */
export const wrongGuesses = sqliteTable(
  "wrong_guesses",
  {
    email_hash: text().notNull(),
    slug: text().notNull(),
    /** What set the guesser apart from a stranger, as `kind:member:id`. */
    standing: text(),
    expires_at: integer().notNull(),
  },
  (table) => [
    index("wrong_guesses_email").on(table.email_hash, table.expires_at),
    index("wrong_guesses_expiry").on(table.expires_at),
  ],
);

export const invitations = sqliteTable(
  "invitations",
  {
    id: id(),
    organization_id: organization(),
    email: text().notNull(),
    roles: json<string[]>().notNull(),
    hash: text().notNull().unique(),
    invited_by: text(),
    /** The secret of the key that sent it, and with which it ends. */
    credential_hash: text(),
    /** The latest mail that carried the link. */
    delivery_id: text().notNull(),
    created_at: integer().notNull(),
    expires_at: integer().notNull(),
  },
  (table) => [
    uniqueIndex("invitations_email").on(table.organization_id, table.email),
    index("invitations_expiry").on(table.expires_at),
  ],
);

export const ssoConnections = sqliteTable(
  "sso_connections",
  {
    organization_id: organization().primaryKey(),
    /** With SAML, the provider's entity ID. The client's ID and secret are then empty. */
    issuer: text().notNull(),
    client_id: text().notNull(),
    /** Sealed. */
    client_secret: text().notNull(),
    domains: json<string[]>().notNull(),
    default_roles: json<string[]>().notNull(),
    trust_email: flag().default(false),
    /** How the provider last took the client secret. */
    client_auth: text().$type<"basic" | "post">(),
    last_trial: json<SsoTrial>(),
    /** Null for OpenID Connect. */
    saml: json<SamlProvider>(),
    /** When to read the SAML metadata again, and look at its certificates' dates. */
    check_at: integer(),
    ...timestamps(),
  },
  (table) => [index("sso_connections_check").on(table.check_at).where(sql`check_at is not null`)],
);

/** The answer to one SAML request. The row outlasts the request, so that no second answer is taken. */
export const samlAnswers = sqliteTable(
  "saml_answers",
  {
    organization_id: text().notNull(),
    request_id: text().notNull(),
    /** Of the code that the browser got for it. Null once that is spent. */
    code_hash: text(),
    identity: json<JsonObject>(),
    expires_at: integer().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.request_id] }),
    index("saml_answers_expiry").on(table.expires_at),
  ],
);

/** The groups that an organization's directory has sent. */
export const groups = sqliteTable(
  "groups",
  {
    id: id(),
    organization_id: organization(),
    name: text().notNull(),
    /** The name in lower case. */
    name_key: text().notNull(),
    external_id: text(),
    roles: json<string[]>().notNull(),
    ...timestamps(),
  },
  (table) => [
    index("groups_organization").on(table.organization_id, table.id),
    uniqueIndex("groups_name").on(table.name_key, table.organization_id),
    index("groups_external_id")
      .on(table.external_id, table.organization_id)
      .where(sql`external_id is not null`),
  ],
);

export const groupMembers = sqliteTable(
  "group_members",
  { organization_id: text().notNull(), group_id: text().notNull(), user_id: text().notNull() },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.group_id, table.user_id] }),
    index("group_members_user").on(table.organization_id, table.user_id, table.group_id),
  ],
);

/** Any organization may claim a domain, and one at a time can have proved it. */
export const domains = sqliteTable(
  "domains",
  {
    id: id(),
    organization_id: organization(),
    domain: text().notNull(),
    /** What its DNS record has to say. It is no secret. */
    proof: text().notNull(),
    proved_at: integer(),
  },
  (table) => [
    uniqueIndex("domains_claimed").on(table.organization_id, table.domain),
    uniqueIndex("domains_proved").on(table.domain).where(sql`proved_at is not null`),
  ],
);

export const preferences = sqliteTable(
  "preferences",
  {
    ...owner(),
    key: text().notNull(),
    bytes: integer().notNull(),
    updated_at: integer().notNull(),
    /** JSON text. It stands last so that SQLite can sum `bytes` without reading it. */
    value: text().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.user_id, table.key] }),
    index("preferences_user").on(table.user_id),
  ],
);

export const allowlistEntries = sqliteTable(
  "allowlist_entries",
  {
    id: id(),
    organization_id: organization(),
    cidr: text().notNull(),
    label: text().notNull(),
    /** The range's ends, in the sortable form of access/address.ts. */
    first: text().notNull(),
    last: text().notNull(),
    created_at: integer().notNull(),
  },
  (table) => [uniqueIndex("allowlist_entries_range").on(table.organization_id, table.first, table.last)],
);

export const allowlistRefusals = sqliteTable(
  "allowlist_refusals",
  {
    organization_id: organization(),
    ip: text().notNull(),
    /** The key's id, or for sign-ins the user's. */
    caller_id: text().notNull(),
    enforced: flag(),
    count: integer().notNull(),
    first_seen_at: integer().notNull(),
    last_seen_at: integer().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.ip, table.caller_id, table.enforced] }),
    index("allowlist_refusals_recent").on(table.organization_id, table.last_seen_at),
    index("allowlist_refusals_expiry").on(table.last_seen_at),
  ],
);

export const auditLogs = sqliteTable(
  "audit_logs",
  {
    id: text().notNull(),
    // No foreign key: this row leads every batch, also the one that creates its organization.
    organization_id: text().notNull(),
    action: text().notNull(),
    actor_type: text().$type<AuditActor>().notNull(),
    actor_id: text(),
    actor_name: text(),
    credential_id: text(),
    target_type: text().notNull(),
    target_id: text().notNull(),
    /** As it was then. Null in the rows of 0.1 and 0.2. */
    target_name: text(),
    changes: json<AuditChanges>().notNull(),
    ip: text(),
    request_id: text().notNull(),
    created_at: integer().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.id] }),
    index("audit_logs_action").on(table.organization_id, table.action, table.id),
    index("audit_logs_actor").on(table.organization_id, table.actor_id, table.id),
    // Most rows are published events, which these two leave out.
    index("audit_logs_changes").on(table.organization_id, table.id).where(sql`action != 'event.published'`),
    index("audit_logs_target")
      .on(table.organization_id, table.target_id, table.id)
      .where(sql`action != 'event.published'`),
  ],
);

export const channels = sqliteTable(
  "channels",
  {
    id: id(),
    organization_id: organization(),
    type: text().$type<ChannelType>().notNull(),
    name: text().notNull(),
    enabled: flag(),
    disabled_reason: text(),
    severity_filter: json<Severity[]>(),
    /** Sealed: the provider's settings and any signing secrets. */
    config: text().notNull(),
    ...timestamps(),
  },
  (table) => [index("channels_organization").on(table.organization_id, table.id)],
);

export const slackWorkspaces = sqliteTable(
  "slack_workspaces",
  {
    organization_id: organization(),
    workspace: text().notNull(),
    /** Sealed. */
    bot_token: text().notNull(),
    updated_at: integer().notNull(),
  },
  (table) => [primaryKey({ columns: [table.organization_id, table.workspace] })],
);

export const rules = sqliteTable(
  "rules",
  {
    id: id(),
    organization_id: organization(),
    name: text().notNull(),
    event: text().notNull(),
    channel_ids: json<string[]>().notNull(),
    filters: json<JsonObject>().notNull(),
    enabled: flag(),
    quiet_hours: json<QuietHours>(),
    suppress_repeats_minutes: integer(),
    /** The fields that tell events apart. Null leaves that to the title and the ids. */
    suppress_repeats_by: json<string[]>(),
    ...timestamps(),
  },
  (table) => [
    uniqueIndex("rules_name").on(table.organization_id, table.name),
    index("rules_event").on(table.organization_id, table.event),
  ],
);

/** Repeats of an event are held back until `expires_at`: by one rule, or with an empty `rule_id` altogether. */
export const suppressions = sqliteTable(
  "suppressions",
  {
    organization_id: organization(),
    fingerprint: text().notNull(),
    rule_id: text().notNull(),
    expires_at: integer().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.fingerprint, table.rule_id] }),
    index("suppressions_expiry").on(table.expires_at),
  ],
);

export const events = sqliteTable(
  "events",
  {
    id: text().notNull(),
    organization_id: organization(),
    event: text().notNull(),
    severity: text().$type<Severity>().notNull(),
    idempotency_key: text(),
    created_at: integer().notNull(),
    title: text().notNull(),
    url: text(),
    body: text(),
    data: json<JsonObject>().notNull(),
    dedup_key: text(),
    resolved: flag().default(false),
    /** What each rule that matched did with it. Null where that was not recorded. */
    rules: json<RuleOutcome[]>(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.id] }),
    uniqueIndex("events_idempotency")
      .on(table.organization_id, table.idempotency_key)
      .where(sql`idempotency_key is not null`),
  ],
);

/** The outbox. A row is an event on its way to a channel, or a mail to one person about their account. */
export const deliveries = sqliteTable(
  "deliveries",
  {
    id: id(),
    organization_id: organization(),
    event_id: text(),
    channel_id: text(),
    /** With the organization, this names its lane. See delivery/lifecycle.ts for the second form. */
    mail_kind: text().$type<MailKind | `lifecycle:${string}`>(),
    /** Sealed, and erased when the delivery finishes: it may hold a link that opens an account. */
    mail: text(),
    status: text().$type<DeliveryStatus>().notNull(),
    attempt_count: integer().notNull().default(0),
    /** Failed attempts since it was queued or replayed: its place in the retry schedule. */
    failures: integer().notNull().default(0),
    /** When a consumer may claim it. Null once it has finished. */
    due_at: integer(),
    /** When the sweep takes its queue message for lost. */
    sweep_at: integer(),
    /** When it first missed a turn at a busy receiver. Null once it has had one. */
    waiting_since: integer(),
    /** The rules whose quiet hours hold it. Null once a consumer has claimed it. */
    parked_by: json<string[]>(),
    /** Its event's, where the receiver opens and resolves alerts by that key. */
    dedup_key: text(),
    /** The recipients of an email channel who have it already. */
    reached: json<string[]>(),
    error: text(),
    ...timestamps(),
  },
  (table) => [
    index("deliveries_organization").on(table.organization_id, table.id),
    index("deliveries_status").on(table.organization_id, table.status, table.id),
    index("deliveries_channel").on(table.organization_id, table.channel_id, table.id),
    index("deliveries_event").on(table.organization_id, table.event_id, table.id),
    index("deliveries_sweep").on(table.sweep_at).where(sql`sweep_at is not null`),
    index("deliveries_due")
      .on(table.organization_id, table.mail_kind, table.due_at)
      .where(sql`due_at is not null`),
    index("deliveries_alert")
      .on(table.organization_id, table.dedup_key, table.channel_id, table.id)
      .where(sql`dedup_key is not null`),
  ],
);

/** An organization's unfinished deliveries of one kind. Consumers serve the lanes in turn. */
export const lanes = sqliteTable(
  "lanes",
  {
    organization_id: text().notNull(),
    /** Empty for alerts. */
    mail_kind: text().$type<MailKind | "">().notNull(),
    /** Not before its next delivery is due, and not before it was last served. */
    turn_at: integer().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.mail_kind] }),
    index("lanes_turn").on(table.turn_at),
  ],
);

/** How fast a destination with a rate limit has been sent to, by all isolates together. */
export const paces = sqliteTable(
  "paces",
  {
    organization_id: text().notNull(),
    /** A hash, since the address is a secret. */
    destination: text().notNull(),
    /** When all that was sent would have gone, at the steady rate. */
    clear_at: integer().notNull(),
    /** The latest time for which a waiting delivery was put off. */
    booked_until: integer().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.destination] }),
    index("paces_expiry").on(table.booked_until),
  ],
);

export const attempts = sqliteTable(
  "attempts",
  {
    organization_id: text().notNull(),
    delivery_id: text().notNull(),
    number: integer().notNull(),
    started_at: integer().notNull(),
    duration_ms: integer().notNull(),
    status_code: integer(),
    error: text(),
    /** Where the request went and how the answer began. Erased after `diagnostic_artifacts_days`. */
    details: json<{ target: string; response_excerpt: string | null }>(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.delivery_id, table.number] }),
    index("attempts_details").on(table.organization_id, table.started_at).where(sql`details is not null`),
  ],
);

/** Used by release 0.1 alone, which runs on this schema during an upgrade and after a rollback. */
export const mailUsage = sqliteTable(
  "mail_usage",
  {
    organization_id: organization(),
    kind: text().$type<MailKind | "alert">().notNull(),
    day: integer().notNull(),
    sent: integer().notNull(),
  },
  (table) => [primaryKey({ columns: [table.organization_id, table.kind] })],
);

/** Recipients mailed in a day, against each allowance. */
export const mailCounters = sqliteTable(
  "mail_counters",
  {
    /** A hash of the day and of what is counted. */
    id: id(),
    sent: integer().notNull(),
    expires_at: integer().notNull(),
  },
  (table) => [index("mail_counters_expiry").on(table.expires_at)],
);

/** The size of an organization's events and logs. Triggers keep it: see drizzle/0003_storage_triggers.sql. */
export const storageUsage = sqliteTable("storage_usage", {
  organization_id: text().primaryKey(),
  bytes: integer().notNull(),
  /** Rows from before the triggers were never added, and are not taken off either. */
  counted_since: integer().notNull(),
});

/** Approximate, and written in the background. */
export const keyUsage = sqliteTable(
  "key_usage",
  {
    organization_id: text().notNull(),
    key_id: text().notNull(),
    /** Its start, in UTC. */
    day: integer().notNull(),
    admitted: integer().notNull(),
    refused: integer().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.key_id, table.day] }),
    index("key_usage_expiry").on(table.day),
  ],
);

/** What changed about access, in order. Triggers write it, so no writer can leave a change out. See access/lease.ts. */
export const accessChanges = sqliteTable("access_changes", {
  seq: integer().primaryKey(),
  stamp: integer().notNull().default(sql`(random() >> 33)`),
  /** The last ten characters of a credential's hash, or of a member's or an organization's id. */
  subject: text().notNull(),
});

/** The keys that sign ID tokens. They belong to the deployment's own organization. */
export const signingKeys = sqliteTable(
  "signing_keys",
  {
    id: id(),
    organization_id: text().notNull(),
    /** The next is published ahead of its use, so that clients know it by then. Null once it is retired. */
    role: text().$type<"current" | "next">(),
    public_key: json<JsonObject>().notNull(),
    /** Sealed. */
    private_key: text().notNull(),
    expires_at: integer(),
  },
  (table) => [
    uniqueIndex("signing_keys_role").on(table.organization_id, table.role),
    index("signing_keys_expiry").on(table.expires_at),
  ],
);

/** What an import has dealt with. A mark outlasts its target, so that a second run brings nothing back. */
export const importMarks = sqliteTable(
  "import_marks",
  {
    /** For an organization's own mark, the deployment's id. */
    organization_id: text().notNull(),
    /** A hash of the slug, the email or the key's hash. */
    fingerprint: text().notNull(),
    target_id: text().notNull(),
  },
  (table) => [primaryKey({ columns: [table.organization_id, table.fingerprint] })],
);

export type StoredSession = typeof sessions.$inferSelect;
export type Organization = typeof organizations.$inferSelect;
export type User = typeof users.$inferSelect;
export type Group = typeof groups.$inferSelect;
export type ApiKey = typeof apiKeys.$inferSelect;
export type Passkey = typeof passkeys.$inferSelect;
export type Ticket = typeof tickets.$inferSelect;
export type Invitation = typeof invitations.$inferSelect;
export type SsoConnection = typeof ssoConnections.$inferSelect;
export type AllowlistEntry = typeof allowlistEntries.$inferSelect;
export type AuditLog = typeof auditLogs.$inferSelect;
export type Channel = typeof channels.$inferSelect;
export type Rule = typeof rules.$inferSelect;
export type StoredEvent = typeof events.$inferSelect;
export type Delivery = typeof deliveries.$inferSelect;
export type Attempt = typeof attempts.$inferSelect;
