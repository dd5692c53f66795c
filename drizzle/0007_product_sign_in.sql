CREATE TABLE `signing_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`role` text,
	`public_key` text NOT NULL,
	`private_key` text NOT NULL,
	`expires_at` integer
);
--> statement-breakpoint
CREATE UNIQUE INDEX `signing_keys_role` ON `signing_keys` (`organization_id`,`role`);--> statement-breakpoint
CREATE INDEX `signing_keys_expiry` ON `signing_keys` (`expires_at`);--> statement-breakpoint
ALTER TABLE `sessions` ADD `parent_id` text;--> statement-breakpoint
ALTER TABLE `sessions` ADD `app` text;--> statement-breakpoint
CREATE INDEX `sessions_parent` ON `sessions` (`parent_id`,`id`) WHERE parent_id is not null;--> statement-breakpoint
ALTER TABLE `users` ADD `email_verified_at` integer;