CREATE TABLE `group_members` (
	`organization_id` text NOT NULL,
	`group_id` text NOT NULL,
	`user_id` text NOT NULL,
	PRIMARY KEY(`organization_id`, `group_id`, `user_id`)
);
--> statement-breakpoint
CREATE INDEX `group_members_user` ON `group_members` (`organization_id`,`user_id`,`group_id`);--> statement-breakpoint
CREATE TABLE `groups` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`name` text NOT NULL,
	`name_key` text NOT NULL,
	`external_id` text,
	`roles` text NOT NULL,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `groups_organization` ON `groups` (`organization_id`,`id`);--> statement-breakpoint
CREATE UNIQUE INDEX `groups_name` ON `groups` (`name_key`,`organization_id`);--> statement-breakpoint
CREATE INDEX `groups_external_id` ON `groups` (`external_id`,`organization_id`) WHERE external_id is not null;--> statement-breakpoint
ALTER TABLE `users` ADD `suspended_at` integer;--> statement-breakpoint
ALTER TABLE `users` ADD `position` integer;--> statement-breakpoint
ALTER TABLE `users` ADD `scim_name` text;--> statement-breakpoint
ALTER TABLE `users` ADD `scim_external_id` text;--> statement-breakpoint
ALTER TABLE `users` ADD `scim_resource` text;--> statement-breakpoint
ALTER TABLE `users` ADD `group_roles` text DEFAULT '[]' NOT NULL;--> statement-breakpoint
CREATE INDEX `users_position` ON `users` (`organization_id`,`position`);--> statement-breakpoint
CREATE UNIQUE INDEX `users_scim_name` ON `users` (`scim_name`,`organization_id`) WHERE scim_name is not null;--> statement-breakpoint
CREATE INDEX `users_scim_id` ON `users` (`scim_external_id`,`organization_id`) WHERE scim_external_id is not null;