CREATE TABLE `access_changes` (
	`seq` integer PRIMARY KEY NOT NULL,
	`stamp` integer DEFAULT (random() >> 33) NOT NULL,
	`subject` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `key_usage` (
	`organization_id` text NOT NULL,
	`key_id` text NOT NULL,
	`day` integer NOT NULL,
	`admitted` integer NOT NULL,
	`refused` integer NOT NULL,
	PRIMARY KEY(`organization_id`, `key_id`, `day`)
);
--> statement-breakpoint
CREATE INDEX `key_usage_expiry` ON `key_usage` (`day`);--> statement-breakpoint
ALTER TABLE `api_keys` ADD `rate_limit` text;