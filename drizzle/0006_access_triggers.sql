-- Every change to a column that a cached record holds is logged, whoever makes it. See src/access/lease.ts.
INSERT INTO access_changes (subject) VALUES ('');
--> statement-breakpoint
-- A new row is logged so that a restore to before it is noticed. INSERT OR REPLACE fires no trigger for the row that it replaces.
CREATE TRIGGER `api_keys_inserting` BEFORE INSERT ON `api_keys` BEGIN
  INSERT INTO access_changes (subject) SELECT DISTINCT substr(value, -10) FROM json_each(json_array(new.hash, new.previous_hash, 
    (SELECT hash FROM api_keys WHERE id = new.id), (SELECT previous_hash FROM api_keys WHERE id = new.id))) WHERE value IS NOT NULL; END;
--> statement-breakpoint
CREATE TRIGGER `api_keys_updated` AFTER UPDATE ON `api_keys`
WHEN (old.id, old.organization_id, old.user_id, old.hash, old.previous_hash, old.previous_expires_at, old.scopes, old.allowed_cidrs, old.rate_limit, old.expires_at)
  IS NOT (new.id, new.organization_id, new.user_id, new.hash, new.previous_hash, new.previous_expires_at, new.scopes, new.allowed_cidrs, new.rate_limit, new.expires_at) BEGIN
  INSERT INTO access_changes (subject) SELECT DISTINCT substr(value, -10) FROM json_each(json_array(old.hash, old.previous_hash, new.hash, new.previous_hash)) WHERE value IS NOT NULL; END;
--> statement-breakpoint
CREATE TRIGGER `api_keys_deleted` AFTER DELETE ON `api_keys` BEGIN
  INSERT INTO access_changes (subject) SELECT DISTINCT substr(value, -10) FROM json_each(json_array(old.hash, old.previous_hash)) WHERE value IS NOT NULL; END;
--> statement-breakpoint
CREATE TRIGGER `sessions_inserting` BEFORE INSERT ON `sessions` BEGIN
  INSERT INTO access_changes (subject) SELECT DISTINCT substr(value, -10) FROM json_each(json_array(new.hash, (SELECT hash FROM sessions WHERE id = new.id))) WHERE value IS NOT NULL; END;
--> statement-breakpoint
CREATE TRIGGER `sessions_updated` AFTER UPDATE ON `sessions`
WHEN (old.id, old.organization_id, old.user_id, old.hash, old.method, old.barred, old.created_at)
  IS NOT (new.id, new.organization_id, new.user_id, new.hash, new.method, new.barred, new.created_at) OR new.last_active_at < old.last_active_at BEGIN
  INSERT INTO access_changes (subject) SELECT DISTINCT substr(value, -10) FROM json_each(json_array(old.hash, new.hash)) WHERE value IS NOT NULL; END;
--> statement-breakpoint
CREATE TRIGGER `sessions_deleted` AFTER DELETE ON `sessions` BEGIN
  INSERT INTO access_changes (subject) VALUES (substr(old.hash, -10)); END;
--> statement-breakpoint
CREATE TRIGGER `users_replaced` AFTER INSERT ON `users`
WHEN EXISTS (SELECT 1 FROM api_keys WHERE user_id = new.id) OR EXISTS (SELECT 1 FROM sessions WHERE user_id = new.id) BEGIN
  INSERT INTO access_changes (subject) VALUES (substr(new.id, -10)); END;
--> statement-breakpoint
CREATE TRIGGER `users_updated` AFTER UPDATE ON `users`
WHEN (old.id, old.email, old.roles, old.totp_secret IS NULL) IS NOT (new.id, new.email, new.roles, new.totp_secret IS NULL) BEGIN
  INSERT INTO access_changes (subject) VALUES (substr(old.id, -10)); END;
--> statement-breakpoint
CREATE TRIGGER `users_deleted` AFTER DELETE ON `users` BEGIN
  INSERT INTO access_changes (subject) VALUES (substr(old.id, -10)); END;
--> statement-breakpoint
CREATE TRIGGER `organizations_inserted` AFTER INSERT ON `organizations` BEGIN
  INSERT INTO access_changes (subject) VALUES (substr(new.id, -10)); END;
--> statement-breakpoint
CREATE TRIGGER `organizations_updated` AFTER UPDATE ON `organizations`
WHEN (old.id, old.suspended, old.require_sso, old.sso_proven, old.require_mfa, old.idle_timeout_minutes, old.absolute_timeout_minutes, old.extend_on_activity, old.allowlist_enabled, old.allowlist_report_only, old.allowlist_applies_to, old.allowlist_version, old.plan, old.feature_flags, old.limit_overrides, old.deleted_at)
  IS NOT (new.id, new.suspended, new.require_sso, new.sso_proven, new.require_mfa, new.idle_timeout_minutes, new.absolute_timeout_minutes, new.extend_on_activity, new.allowlist_enabled, new.allowlist_report_only, new.allowlist_applies_to, new.allowlist_version, new.plan, new.feature_flags, new.limit_overrides, new.deleted_at) BEGIN
  INSERT INTO access_changes (subject) VALUES (substr(old.id, -10)); END;
--> statement-breakpoint
CREATE TRIGGER `organizations_deleted` AFTER DELETE ON `organizations` BEGIN
  INSERT INTO access_changes (subject) VALUES (substr(old.id, -10)); END;
--> statement-breakpoint
-- An entry's change moves its list's version, which is logged. A batch that sets the version to 'editing' moves it itself.
CREATE TRIGGER `allowlist_entries_inserted` AFTER INSERT ON `allowlist_entries` BEGIN
  UPDATE organizations SET allowlist_version = lower(hex(randomblob(8)))
  WHERE id IN (new.organization_id) AND allowlist_version != 'editing' AND deleted_at IS NULL; END;
--> statement-breakpoint
CREATE TRIGGER `allowlist_entries_updated` AFTER UPDATE OF `organization_id`, `first`, `last` ON `allowlist_entries` BEGIN
  UPDATE organizations SET allowlist_version = lower(hex(randomblob(8)))
  WHERE id IN (old.organization_id, new.organization_id) AND allowlist_version != 'editing' AND deleted_at IS NULL; END;
--> statement-breakpoint
CREATE TRIGGER `allowlist_entries_deleted` AFTER DELETE ON `allowlist_entries` BEGIN
  UPDATE organizations SET allowlist_version = lower(hex(randomblob(8)))
  WHERE id IN (old.organization_id) AND allowlist_version != 'editing' AND deleted_at IS NULL; END;
