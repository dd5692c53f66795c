CREATE TABLE `allowlist_entries` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`cidr` text NOT NULL,
	`label` text NOT NULL,
	`first` text NOT NULL,
	`last` text NOT NULL,
	`created_at` integer NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `allowlist_entries_range` ON `allowlist_entries` (`organization_id`,`first`,`last`);--> statement-breakpoint
CREATE TABLE `allowlist_refusals` (
	`organization_id` text NOT NULL,
	`ip` text NOT NULL,
	`caller_id` text NOT NULL,
	`enforced` integer NOT NULL,
	`count` integer NOT NULL,
	`first_seen_at` integer NOT NULL,
	`last_seen_at` integer NOT NULL,
	PRIMARY KEY(`organization_id`, `ip`, `caller_id`, `enforced`),
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `allowlist_refusals_recent` ON `allowlist_refusals` (`organization_id`,`last_seen_at`);--> statement-breakpoint
CREATE INDEX `allowlist_refusals_expiry` ON `allowlist_refusals` (`last_seen_at`);--> statement-breakpoint
CREATE TABLE `api_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`user_id` text,
	`name` text NOT NULL,
	`prefix` text NOT NULL,
	`hash` text NOT NULL,
	`previous_hash` text,
	`previous_expires_at` integer,
	`scopes` text NOT NULL,
	`allowed_cidrs` text,
	`created_at` integer NOT NULL,
	`rotated_at` integer,
	`last_used_at` integer,
	`expires_at` integer,
	`warn_at` integer,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`user_id`) REFERENCES `users`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `api_keys_hash_unique` ON `api_keys` (`hash`);--> statement-breakpoint
CREATE INDEX `api_keys_owner` ON `api_keys` (`user_id`,`organization_id`,`id`);--> statement-breakpoint
CREATE INDEX `api_keys_organization` ON `api_keys` (`organization_id`,`id`);--> statement-breakpoint
CREATE INDEX `api_keys_previous` ON `api_keys` (`previous_hash`) WHERE previous_hash is not null;--> statement-breakpoint
CREATE INDEX `api_keys_warning` ON `api_keys` (`warn_at`) WHERE warn_at is not null;--> statement-breakpoint
CREATE TABLE `attempts` (
	`organization_id` text NOT NULL,
	`delivery_id` text NOT NULL,
	`number` integer NOT NULL,
	`started_at` integer NOT NULL,
	`duration_ms` integer NOT NULL,
	`status_code` integer,
	`error` text,
	`details` text,
	PRIMARY KEY(`organization_id`, `delivery_id`, `number`)
);
--> statement-breakpoint
CREATE INDEX `attempts_details` ON `attempts` (`organization_id`,`started_at`) WHERE details is not null;--> statement-breakpoint
CREATE TABLE `audit_logs` (
	`id` text NOT NULL,
	`organization_id` text NOT NULL,
	`action` text NOT NULL,
	`actor_type` text NOT NULL,
	`actor_id` text,
	`actor_name` text,
	`credential_id` text,
	`target_type` text NOT NULL,
	`target_id` text NOT NULL,
	`changes` text NOT NULL,
	`ip` text,
	`request_id` text NOT NULL,
	`created_at` integer NOT NULL,
	PRIMARY KEY(`organization_id`, `id`)
);
--> statement-breakpoint
CREATE INDEX `audit_logs_action` ON `audit_logs` (`organization_id`,`action`,`id`);--> statement-breakpoint
CREATE INDEX `audit_logs_actor` ON `audit_logs` (`organization_id`,`actor_id`,`id`);--> statement-breakpoint
CREATE TABLE `channels` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`type` text NOT NULL,
	`name` text NOT NULL,
	`enabled` integer NOT NULL,
	`disabled_reason` text,
	`severity_filter` text,
	`config` text NOT NULL,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `channels_organization` ON `channels` (`organization_id`,`id`);--> statement-breakpoint
CREATE TABLE `deliveries` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`event_id` text,
	`channel_id` text,
	`mail_kind` text,
	`mail` text,
	`status` text NOT NULL,
	`attempt_count` integer DEFAULT 0 NOT NULL,
	`failures` integer DEFAULT 0 NOT NULL,
	`due_at` integer,
	`sweep_at` integer,
	`error` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `deliveries_organization` ON `deliveries` (`organization_id`,`id`);--> statement-breakpoint
CREATE INDEX `deliveries_status` ON `deliveries` (`organization_id`,`status`,`id`);--> statement-breakpoint
CREATE INDEX `deliveries_channel` ON `deliveries` (`organization_id`,`channel_id`,`id`);--> statement-breakpoint
CREATE INDEX `deliveries_event` ON `deliveries` (`organization_id`,`event_id`,`id`);--> statement-breakpoint
CREATE INDEX `deliveries_sweep` ON `deliveries` (`sweep_at`) WHERE sweep_at is not null;--> statement-breakpoint
CREATE TABLE `events` (
	`id` text NOT NULL,
	`organization_id` text NOT NULL,
	`event` text NOT NULL,
	`severity` text NOT NULL,
	`idempotency_key` text,
	`created_at` integer NOT NULL,
	`title` text NOT NULL,
	`url` text,
	`body` text,
	`data` text NOT NULL,
	PRIMARY KEY(`organization_id`, `id`),
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `events_idempotency` ON `events` (`organization_id`,`idempotency_key`) WHERE idempotency_key is not null;--> statement-breakpoint
CREATE TABLE `invitations` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`email` text NOT NULL,
	`roles` text NOT NULL,
	`hash` text NOT NULL,
	`invited_by` text,
	`delivery_id` text NOT NULL,
	`created_at` integer NOT NULL,
	`expires_at` integer NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `invitations_hash_unique` ON `invitations` (`hash`);--> statement-breakpoint
CREATE UNIQUE INDEX `invitations_email` ON `invitations` (`organization_id`,`email`);--> statement-breakpoint
CREATE INDEX `invitations_expiry` ON `invitations` (`expires_at`);--> statement-breakpoint
CREATE TABLE `mail_usage` (
	`organization_id` text NOT NULL,
	`kind` text NOT NULL,
	`day` integer NOT NULL,
	`sent` integer NOT NULL,
	PRIMARY KEY(`organization_id`, `kind`),
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `organizations` (
	`id` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`slug` text NOT NULL,
	`plan` text NOT NULL,
	`billing_period` text NOT NULL,
	`renewal_date` text NOT NULL,
	`feature_flags` text NOT NULL,
	`limit_overrides` text NOT NULL,
	`suspended` integer DEFAULT false NOT NULL,
	`default_timezone` text DEFAULT 'UTC' NOT NULL,
	`require_sso` integer DEFAULT false NOT NULL,
	`sso_proven` integer DEFAULT false NOT NULL,
	`require_mfa` text DEFAULT 'off' NOT NULL,
	`idle_timeout_minutes` integer DEFAULT 60 NOT NULL,
	`absolute_timeout_minutes` integer DEFAULT 1440 NOT NULL,
	`extend_on_activity` integer DEFAULT true NOT NULL,
	`run_logs_days` integer DEFAULT 30 NOT NULL,
	`audit_logs_days` integer DEFAULT 365 NOT NULL,
	`diagnostic_artifacts_days` integer DEFAULT 7 NOT NULL,
	`allowlist_enabled` integer DEFAULT false NOT NULL,
	`allowlist_report_only` integer DEFAULT false NOT NULL,
	`allowlist_applies_to` text DEFAULT '["api","ui"]' NOT NULL,
	`allowlist_version` text DEFAULT '' NOT NULL,
	`allowlist_evaluated_at` integer,
	`next_purge_at` integer NOT NULL,
	`deleted_at` integer,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `organizations_slug_unique` ON `organizations` (`slug`);--> statement-breakpoint
CREATE INDEX `organizations_purge` ON `organizations` (`next_purge_at`);--> statement-breakpoint
CREATE TABLE `preferences` (
	`organization_id` text NOT NULL,
	`user_id` text NOT NULL,
	`key` text NOT NULL,
	`bytes` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`value` text NOT NULL,
	PRIMARY KEY(`organization_id`, `user_id`, `key`),
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`user_id`) REFERENCES `users`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `preferences_user` ON `preferences` (`user_id`);--> statement-breakpoint
CREATE TABLE `rules` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`name` text NOT NULL,
	`event` text NOT NULL,
	`channel_ids` text NOT NULL,
	`filters` text NOT NULL,
	`enabled` integer NOT NULL,
	`quiet_hours` text,
	`suppress_repeats_minutes` integer,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `rules_name` ON `rules` (`organization_id`,`name`);--> statement-breakpoint
CREATE INDEX `rules_event` ON `rules` (`organization_id`,`event`);--> statement-breakpoint
CREATE TABLE `sessions` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`user_id` text NOT NULL,
	`hash` text NOT NULL,
	`method` text NOT NULL,
	`ip` text,
	`user_agent` text,
	`created_at` integer NOT NULL,
	`last_active_at` integer NOT NULL,
	`expires_at` integer NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`user_id`) REFERENCES `users`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `sessions_hash_unique` ON `sessions` (`hash`);--> statement-breakpoint
CREATE INDEX `sessions_owner` ON `sessions` (`organization_id`,`user_id`,`id`);--> statement-breakpoint
CREATE INDEX `sessions_user` ON `sessions` (`user_id`);--> statement-breakpoint
CREATE INDEX `sessions_expiry` ON `sessions` (`expires_at`);--> statement-breakpoint
CREATE TABLE `slack_workspaces` (
	`organization_id` text NOT NULL,
	`workspace` text NOT NULL,
	`bot_token` text NOT NULL,
	`updated_at` integer NOT NULL,
	PRIMARY KEY(`organization_id`, `workspace`),
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `sso_connections` (
	`organization_id` text PRIMARY KEY NOT NULL,
	`issuer` text NOT NULL,
	`client_id` text NOT NULL,
	`client_secret` text NOT NULL,
	`domains` text NOT NULL,
	`default_roles` text NOT NULL,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `suppressions` (
	`organization_id` text NOT NULL,
	`fingerprint` text NOT NULL,
	`rule_id` text NOT NULL,
	`expires_at` integer NOT NULL,
	PRIMARY KEY(`organization_id`, `fingerprint`, `rule_id`),
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `suppressions_expiry` ON `suppressions` (`expires_at`);--> statement-breakpoint
CREATE TABLE `tickets` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`user_id` text NOT NULL,
	`kind` text NOT NULL,
	`secret` text,
	`expires_at` integer NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`user_id`) REFERENCES `users`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `tickets_user` ON `tickets` (`user_id`,`kind`);--> statement-breakpoint
CREATE INDEX `tickets_organization` ON `tickets` (`organization_id`);--> statement-breakpoint
CREATE INDEX `tickets_expiry` ON `tickets` (`expires_at`);--> statement-breakpoint
CREATE TABLE `users` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`email` text NOT NULL,
	`display_name` text NOT NULL,
	`timezone` text,
	`locale` text,
	`avatar_url` text,
	`roles` text NOT NULL,
	`password_hash` text,
	`totp_secret` text,
	`totp_last_step` integer DEFAULT 0 NOT NULL,
	`backup_codes` text DEFAULT '[]' NOT NULL,
	`sso_issuer` text,
	`sso_subject` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `users_email` ON `users` (`email`,`organization_id`);--> statement-breakpoint
CREATE INDEX `users_organization` ON `users` (`organization_id`,`id`);--> statement-breakpoint
CREATE UNIQUE INDEX `users_identity` ON `users` (`sso_subject`,`sso_issuer`,`organization_id`);--> statement-breakpoint
CREATE TABLE `wrong_guesses` (
	`email_hash` text NOT NULL,
	`slug` text NOT NULL,
	`expires_at` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `wrong_guesses_email` ON `wrong_guesses` (`email_hash`,`expires_at`);--> statement-breakpoint
CREATE INDEX `wrong_guesses_expiry` ON `wrong_guesses` (`expires_at`);