CREATE TABLE `saml_answers` (
	`organization_id` text NOT NULL,
	`request_id` text NOT NULL,
	`code_hash` text,
	`identity` text,
	`expires_at` integer NOT NULL,
	PRIMARY KEY(`organization_id`, `request_id`)
);
--> statement-breakpoint
CREATE INDEX `saml_answers_expiry` ON `saml_answers` (`expires_at`);--> statement-breakpoint
ALTER TABLE `sso_connections` ADD `saml` text;--> statement-breakpoint
ALTER TABLE `sso_connections` ADD `check_at` integer;--> statement-breakpoint
CREATE INDEX `sso_connections_check` ON `sso_connections` (`check_at`) WHERE check_at is not null;