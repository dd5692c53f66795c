ALTER TABLE `invitations` ADD `credential_hash` text;--> statement-breakpoint
ALTER TABLE `sessions` ADD `barred` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `tickets` ADD `credential_hash` text;--> statement-breakpoint
ALTER TABLE `wrong_guesses` ADD `standing` text;--> statement-breakpoint
-- The audit log knows which key sent an invitation that is open already.
UPDATE `invitations` SET `credential_hash` = (
  SELECT hash FROM api_keys WHERE id = (
    SELECT credential_id FROM audit_logs
    WHERE organization_id = invitations.organization_id
      AND action IN ('invitation.created', 'invitation.resent') AND target_id = invitations.id
    ORDER BY id DESC LIMIT 1));
