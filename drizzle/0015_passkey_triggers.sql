-- A cached record says whether its member has MFA, which a passkey gives too.
CREATE TRIGGER `users_passkeys_changed` AFTER UPDATE OF `passkey_count` ON `users`
WHEN (old.passkey_count > 0) IS NOT (new.passkey_count > 0) BEGIN
  INSERT INTO access_changes (subject) VALUES (substr(old.id, -10)); END;
--> statement-breakpoint
-- Whoever deletes a member deletes their passkeys, also a release that does not know of them.
CREATE TRIGGER `users_take_their_passkeys` AFTER DELETE ON `users` BEGIN
  DELETE FROM passkeys WHERE organization_id = old.organization_id AND user_id = old.id; END;
--> statement-breakpoint
-- Whichever release unlinks an identity, the passkeys that rest on its word stop signing in alone.
CREATE TRIGGER `users_unlinked` AFTER UPDATE OF `sso_subject` ON `users`
WHEN old.sso_subject IS NOT NULL AND new.sso_subject IS NOT old.sso_subject BEGIN
  DELETE FROM sessions WHERE organization_id = old.organization_id AND user_id = old.id AND passkey_id IN (
    SELECT id FROM passkeys WHERE organization_id = old.organization_id AND user_id = old.id AND backed_by = 'provider');
  UPDATE passkeys SET backed_by = 'nobody'
    WHERE organization_id = old.organization_id AND user_id = old.id AND backed_by = 'provider'; END;
