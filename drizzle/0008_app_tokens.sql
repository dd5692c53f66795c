-- An app's access token ends with the sign-in that made it, whoever ends that one, and its use keeps that one alive.
CREATE TRIGGER `sessions_end_their_tokens` AFTER DELETE ON `sessions` WHEN old.parent_id IS NULL BEGIN
  DELETE FROM sessions WHERE parent_id = old.id; END;
--> statement-breakpoint
CREATE TRIGGER `sessions_bar_their_tokens` AFTER UPDATE OF `barred` ON `sessions` WHEN new.barred AND new.parent_id IS NULL BEGIN
  UPDATE sessions SET barred = 1 WHERE parent_id = new.id; END;
--> statement-breakpoint
CREATE TRIGGER `tokens_pass_on_activity` AFTER UPDATE OF `last_active_at` ON `sessions` WHEN new.parent_id IS NOT NULL BEGIN
  UPDATE sessions SET last_active_at = new.last_active_at WHERE id = new.parent_id AND last_active_at < new.last_active_at; END;
--> statement-breakpoint
-- Whoever accepted an invitation has proved their mailbox, as far as the audit log still says.
UPDATE `users` SET `email_verified_at` = (
  SELECT max(`created_at`) FROM `audit_logs` INDEXED BY `audit_logs_actor`
  WHERE `organization_id` = `users`.`organization_id` AND `actor_id` = `users`.`id`
  AND `id` = (SELECT min(`id`) FROM `audit_logs` WHERE `organization_id` = `users`.`organization_id` AND `actor_id` = `users`.`id`)
  AND `action` = 'member.joined' AND instr(`changes`, '"invitation_id"')
);
