CREATE TABLE `lanes` (
	`organization_id` text NOT NULL,
	`mail_kind` text NOT NULL,
	`turn_at` integer NOT NULL,
	PRIMARY KEY(`organization_id`, `mail_kind`)
);
--> statement-breakpoint
CREATE INDEX `lanes_turn` ON `lanes` (`turn_at`);--> statement-breakpoint
CREATE TABLE `mail_counters` (
	`id` text PRIMARY KEY NOT NULL,
	`sent` integer NOT NULL,
	`expires_at` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `mail_counters_expiry` ON `mail_counters` (`expires_at`);--> statement-breakpoint
CREATE TABLE `paces` (
	`organization_id` text NOT NULL,
	`destination` text NOT NULL,
	`clear_at` integer NOT NULL,
	`booked_until` integer NOT NULL,
	PRIMARY KEY(`organization_id`, `destination`)
);
--> statement-breakpoint
CREATE INDEX `paces_expiry` ON `paces` (`booked_until`);--> statement-breakpoint
CREATE TABLE `storage_usage` (
	`organization_id` text PRIMARY KEY NOT NULL,
	`bytes` integer NOT NULL,
	`counted_since` integer NOT NULL
);
--> statement-breakpoint
ALTER TABLE `deliveries` ADD `parked_by` text;--> statement-breakpoint
ALTER TABLE `deliveries` ADD `dedup_key` text;--> statement-breakpoint
ALTER TABLE `deliveries` ADD `reached` text;--> statement-breakpoint
CREATE INDEX `deliveries_due` ON `deliveries` (`organization_id`,`mail_kind`,`due_at`) WHERE due_at is not null;--> statement-breakpoint
CREATE INDEX `deliveries_alert` ON `deliveries` (`organization_id`,`dedup_key`,`channel_id`,`id`) WHERE dedup_key is not null;--> statement-breakpoint
ALTER TABLE `events` ADD `dedup_key` text;--> statement-breakpoint
ALTER TABLE `events` ADD `resolved` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `events` ADD `rules` text;--> statement-breakpoint
ALTER TABLE `rules` ADD `suppress_repeats_by` text;--> statement-breakpoint
UPDATE `deliveries` SET `parked_by` = (
  SELECT nullif(json_group_array(`id`), '[]') FROM `rules`
  WHERE `organization_id` = `deliveries`.`organization_id` AND `quiet_hours` IS NOT NULL AND instr(`channel_ids`, `deliveries`.`channel_id`)
) WHERE `sweep_at` > (unixepoch() + 60) * 1000 AND `status` = 'queued' AND `waiting_since` IS NULL;
