ALTER TABLE `audit_logs` ADD `target_name` text;--> statement-breakpoint
CREATE INDEX `audit_logs_changes` ON `audit_logs` (`organization_id`,`id`) WHERE action != 'event.published';--> statement-breakpoint
CREATE INDEX `audit_logs_target` ON `audit_logs` (`organization_id`,`target_id`,`id`) WHERE action != 'event.published';