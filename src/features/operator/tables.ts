// How each table is erased, exported, resealed and expired. A table of the schema does not compile without its entry.

import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import { LOG_LENGTH } from "../../access/change-log.ts";
import * as schema from "../../db/schema.ts";
import { openConfig } from "../../delivery/channel-secrets.ts";
import { botTokenOwner } from "../../delivery/providers/slack.ts";
import { DAY, HOUR, iso } from "../../runtime/time.ts";
import { clientSecretOwner } from "../directory/oidc/relying-party.ts";
import { maskedConfig } from "../notifications/channels/config.ts";
import type { Handling, OldRows, SoundHandling } from "./table-handling.ts";

type Schema = typeof schema;
type Handlings = {
  [Name in keyof Schema as Schema[Name] extends SQLiteTable ? Name : never]: SoundHandling<
    Extract<Schema[Name], SQLiteTable>
  >;
};

const stamps = ["created_at", "updated_at"] as const;
const owned = ["id", "organization_id"] as const;

const oldDeliveries = (old: OldRows) =>
  old(
    "deliveries",
    "old.organization_id, old.id",
    `old.id < cutoff.value ->> 'delivery'
     and (cutoff.value ->> 'all' or (old.due_at is null and old.updated_at < cutoff.value ->> 'finished'))`,
  );

/**
 * Parents stand before their children. An export goes down this list, and whatever deletes goes up it.
 * The cursors of exports and resealing count places in it, so a new table goes at the end.
 */
const handlings: Handlings = {
  organizations: {
    erase: ["last"],
    export: {
      columns: [
        "id",
        "name",
        "slug",
        "plan",
        "billing_period",
        "renewal_date",
        "feature_flags",
        "limit_overrides",
        "suspended",
        "default_timezone",
        "require_sso",
        "sso_proven",
        "require_mfa",
        "idle_timeout_minutes",
        "absolute_timeout_minutes",
        "extend_on_activity",
        "run_logs_days",
        "audit_logs_days",
        "diagnostic_artifacts_days",
        "allowlist_enabled",
        "allowlist_report_only",
        "allowlist_applies_to",
        "allowlist_version",
        "allowlist_evaluated_at",
        "next_purge_at",
        "deleted_at",
        ...stamps,
      ],
      order: ["id"],
      pageSize: 1,
    },
    reseal: [],
    expire: "never",
  },
  users: {
    erase: ["at once"],
    export: {
      columns: [
        ...owned,
        "email",
        "email_verified_at",
        "display_name",
        "timezone",
        "locale",
        "avatar_url",
        "roles",
        "sso_issuer",
        "sso_subject",
        "suspended_at",
        "scim_resource",
        ...stamps,
      ],
      order: ["id"],
      pageSize: 2000,
    },
    reseal: [
      { column: "totp_secret", name: "id" },
      { column: "backup_secret", name: "id" },
    ],
    expire: "never",
  },
  invitations: {
    erase: ["at once"],
    export: {
      columns: [...owned, "email", "roles", "invited_by", "delivery_id", "created_at", "expires_at"],
      order: ["email"],
      pageSize: 2000,
    },
    reseal: [],
    // An expired invitation can still be resent.
    expire: { after: "expires_at", keep: 30 * DAY },
  },
  apiKeys: {
    erase: ["at once"],
    export: {
      columns: [
        ...owned,
        "user_id",
        "name",
        "prefix",
        "previous_expires_at",
        "scopes",
        "allowed_cidrs",
        "rate_limit",
        "created_at",
        "rotated_at",
        "last_used_at",
        "expires_at",
        "warn_at",
      ],
      order: ["id"],
      pageSize: 2000,
    },
    reseal: [],
    expire: "never",
  },
  sessions: {
    erase: ["at once"],
    export: {
      columns: [
        ...owned,
        "user_id",
        "method",
        "passkey_id",
        "factor_passkey_id",
        "ip",
        "user_agent",
        "parent_id",
        "app",
        "created_at",
        "last_active_at",
        "expires_at",
      ],
      order: ["user_id", "id"],
      pageSize: 2000,
    },
    reseal: [],
    expire: { after: "expires_at" },
  },
  tickets: {
    erase: ["at once"],
    export: "nothing",
    reseal: [{ column: "secret", name: "id" }],
    expire: { after: "expires_at" },
  },
  wrongGuesses: { erase: [], export: "nothing", reseal: [], expire: { after: "expires_at" } },
  preferences: {
    erase: ["at once"],
    export: {
      columns: ["organization_id", "user_id", "key", "updated_at"],
      order: ["user_id", "key"],
      pageSize: 500,
      derive: (_, row) => ({ value: JSON.parse(row.value) }),
    },
    reseal: [],
    expire: "never",
  },
  ssoConnections: {
    erase: ["at once"],
    export: {
      columns: [
        "organization_id",
        "issuer",
        "client_id",
        "domains",
        "default_roles",
        "trust_email",
        "saml",
        ...stamps,
      ],
      order: ["organization_id"],
      pageSize: 2,
    },
    reseal: [{ column: "client_secret", name: "organization_id", owner: clientSecretOwner }],
    expire: "never",
  },
  allowlistEntries: {
    erase: ["at once"],
    export: { columns: [...owned, "cidr", "label", "created_at"], order: ["first", "last"], pageSize: 5000 },
    reseal: [],
    expire: "never",
  },
  allowlistRefusals: {
    erase: ["at once", "last"],
    export: {
      columns: ["organization_id", "ip", "caller_id", "enforced", "count", "first_seen_at", "last_seen_at"],
      order: ["ip", "caller_id", "enforced"],
      pageSize: 5000,
    },
    reseal: [],
    expire: { after: "last_seen_at", keep: 30 * DAY },
  },
  channels: {
    erase: ["at once"],
    export: {
      columns: [...owned, "type", "name", "enabled", "disabled_reason", "severity_filter", ...stamps],
      order: ["id"],
      pageSize: 500,
      derive: async (ctx, row) => ({ config: maskedConfig(row, (await openConfig(ctx, row)).settings) }),
    },
    reseal: [{ column: "config", name: "id" }],
    expire: "never",
  },
  slackWorkspaces: {
    erase: ["at once"],
    export: { columns: ["organization_id", "workspace", "updated_at"], order: ["workspace"], pageSize: 500 },
    reseal: [{ column: "bot_token", name: "workspace", owner: (name, id) => botTokenOwner(id, name) }],
    expire: "never",
  },
  rules: {
    erase: ["at once"],
    export: {
      columns: [
        ...owned,
        "name",
        "event",
        "channel_ids",
        "filters",
        "enabled",
        "quiet_hours",
        "suppress_repeats_minutes",
        "suppress_repeats_by",
        ...stamps,
      ],
      order: ["name"],
      pageSize: 500,
    },
    reseal: [],
    expire: "never",
  },
  suppressions: { erase: ["at once"], export: "nothing", reseal: [], expire: { after: "expires_at" } },
  mailUsage: { erase: ["at once", "last"], export: "nothing", reseal: [], expire: "never" },
  events: {
    erase: ["by retention"],
    export: {
      columns: [
        ...owned,
        "event",
        "severity",
        "idempotency_key",
        "created_at",
        "title",
        "url",
        "body",
        "data",
        "dedup_key",
        "resolved",
        "rules",
      ],
      order: ["id"],
      pageSize: 200,
    },
    reseal: [],
    expire: {
      purge(old) {
        const isOld = `old.id < cutoff.value ->> 'event' and not exists (
          select 1 from deliveries where organization_id = old.organization_id and event_id = old.id)`;
        return [sql`delete from events where rowid in (${old("events", "old.rowid", isOld)})`];
      },
    },
  },
  deliveries: {
    erase: ["by retention"],
    export: {
      columns: [
        ...owned,
        "event_id",
        "channel_id",
        "mail_kind",
        "status",
        "attempt_count",
        "failures",
        "due_at",
        "sweep_at",
        "error",
        ...stamps,
      ],
      order: ["id"],
      pageSize: 5000,
    },
    // Only unfinished deliveries hold mail, and an index finds those without reading the whole log.
    reseal: [
      {
        column: "mail",
        name: "id",
        among: sql`rowid in (select rowid from deliveries where sweep_at is not null)`,
      },
    ],
    expire: {
      purge: (old) => [sql`delete from deliveries where id in (select id from (${oldDeliveries(old)}))`],
    },
  },
  attempts: {
    erase: ["by retention"],
    export: {
      columns: [
        "organization_id",
        "delivery_id",
        "number",
        "started_at",
        "duration_ms",
        "status_code",
        "error",
        "details",
      ],
      order: ["delivery_id", "number"],
      pageSize: 5000,
    },
    reseal: [],
    expire: {
      purge(old) {
        const hasOldDetails = "old.details is not null and old.started_at < cutoff.value ->> 'details'";
        return [
          sql`delete from attempts where (organization_id, delivery_id) in (${oldDeliveries(old)})`,
          sql`update attempts set details = null where rowid in (${old("attempts", "old.rowid", hasOldDetails)})`,
        ];
      },
    },
  },
  auditLogs: {
    erase: ["by retention"],
    export: {
      columns: [
        ...owned,
        "action",
        "actor_type",
        "actor_id",
        "actor_name",
        "credential_id",
        "target_type",
        "target_id",
        "target_name",
        "changes",
        "ip",
        "request_id",
        "created_at",
      ],
      order: ["id"],
      pageSize: 2000,
    },
    reseal: [],
    expire: {
      purge(old) {
        const isOld = "old.id < cutoff.value ->> 'audit'";
        return [sql`delete from audit_logs where rowid in (${old("audit_logs", "old.rowid", isOld)})`];
      },
    },
  },
  lanes: { erase: ["at once", "last"], export: "nothing", reseal: [], expire: "never" },
  paces: {
    erase: ["at once", "last"],
    export: "nothing",
    reseal: [],
    expire: { after: "booked_until", keep: DAY },
  },
  mailCounters: { erase: [], export: "nothing", reseal: [], expire: { after: "expires_at" } },
  storageUsage: { erase: ["at once", "last"], export: "nothing", reseal: [], expire: "never" },
  keyUsage: {
    erase: ["at once"],
    export: {
      columns: ["organization_id", "key_id", "admitted", "refused"],
      order: ["key_id", "day"],
      pageSize: 5000,
      derive: (_, row) => ({ date: iso(row.day).slice(0, 10) }),
    },
    reseal: [],
    expire: { after: "day", keep: 30 * DAY },
  },
  accessChanges: { erase: [], export: "nothing", reseal: [], expire: { beyondNewest: LOG_LENGTH } },
  signingKeys: {
    erase: ["at once"],
    export: "nothing",
    reseal: [{ column: "private_key", name: "id" }],
    expire: { after: "expires_at" },
  },
  importMarks: { erase: ["at once"], export: "nothing", reseal: [], expire: "never" },
  domains: {
    erase: ["at once"],
    export: { columns: [...owned, "domain", "proved_at"], order: ["domain"], pageSize: 500 },
    reseal: [],
    expire: "never",
  },
  groups: {
    erase: ["at once"],
    export: { columns: [...owned, "name", "external_id", "roles", ...stamps], order: ["id"], pageSize: 1000 },
    reseal: [],
    expire: "never",
  },
  groupMembers: {
    erase: ["at once"],
    export: {
      columns: ["organization_id", "group_id", "user_id"],
      order: ["group_id", "user_id"],
      pageSize: 5000,
    },
    reseal: [],
    expire: "never",
  },
  samlAnswers: { erase: ["at once", "last"], export: "nothing", reseal: [], expire: { after: "expires_at" } },
  passkeys: {
    erase: ["at once"],
    export: {
      columns: [...owned, "user_id", "name", "backed_by", "created_at", "last_used_at"],
      order: ["user_id", "id"],
      pageSize: 2000,
    },
    reseal: [],
    expire: "never",
  },
  // A request that began just before the expiry may still be on its way.
  spentChallenges: { erase: [], export: "nothing", reseal: [], expire: { after: "expires_at", keep: HOUR } },
};

export interface HandledTable extends Handling {
  table: SQLiteTable;
  /** The column that holds a row's organization, where it has one. */
  organization: SQL;
}

export const tables: HandledTable[] = Object.entries(handlings).map(([name, handling]) => ({
  ...(handling as Handling),
  table: Reflect.get(schema, name),
  organization: sql.raw(name === "organizations" ? "id" : "organization_id"),
}));

export const childrenFirst: HandledTable[] = tables.toReversed();
