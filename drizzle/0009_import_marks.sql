CREATE TABLE `import_marks` (
	`organization_id` text NOT NULL,
	`fingerprint` text NOT NULL,
	`target_id` text NOT NULL,
	PRIMARY KEY(`organization_id`, `fingerprint`)
);
