CREATE TABLE `domains` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`domain` text NOT NULL,
	`proof` text NOT NULL,
	`proved_at` integer,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `domains_claimed` ON `domains` (`organization_id`,`domain`);--> statement-breakpoint
CREATE UNIQUE INDEX `domains_proved` ON `domains` (`domain`) WHERE proved_at is not null;--> statement-breakpoint
ALTER TABLE `sso_connections` ADD `trust_email` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `sso_connections` ADD `client_auth` text;--> statement-breakpoint
ALTER TABLE `sso_connections` ADD `last_trial` text;