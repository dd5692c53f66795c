ALTER TABLE `deliveries` ADD `waiting_since` integer;--> statement-breakpoint
UPDATE `deliveries` SET `waiting_since` = `updated_at` WHERE `sweep_at` IS NOT NULL AND `error` = 'The receiver is still busy with earlier deliveries.';
