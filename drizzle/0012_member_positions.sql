-- An organization's members are numbered from 1 without gaps, so that a page by number reads that page alone.
UPDATE `users` SET `position` = numbered.position
FROM (SELECT id, row_number() OVER (PARTITION BY organization_id ORDER BY id) AS position FROM `users`) AS numbered
WHERE `users`.`id` = numbered.id;
--> statement-breakpoint
CREATE TRIGGER `users_take_a_position` AFTER INSERT ON `users` WHEN new.position IS NULL BEGIN
  UPDATE users SET position = coalesce((SELECT max(position) FROM users WHERE organization_id = new.organization_id), 0) + 1
  WHERE id = new.id; END;
--> statement-breakpoint
CREATE TRIGGER `users_leave_a_position` AFTER DELETE ON `users` BEGIN
  UPDATE users SET position = old.position WHERE organization_id = old.organization_id AND position > old.position
  AND position = (SELECT max(position) FROM users WHERE organization_id = old.organization_id); END;
