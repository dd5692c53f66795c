-- A cached record says whether its member has MFA, which a passkey gives too.
CREATE TRIGGER `users_passkeys_changed` AFTER UPDATE OF `passkey_count` ON `users`
WHEN (old.passkey_count > 0) IS NOT (new.passkey_count > 0) BEGIN
  INSERT INTO access_changes (subject) VALUES (substr(old.id, -10)); END;
--> statement-breakpoint
-- Whoever deletes a member deletes their passkeys, also a release that does not know of them.
CREATE TRIGGER `users_take_their_passkeys` AFTER DELETE ON `users` BEGIN
  DELETE FROM passkeys WHERE organization_id = old.organization_id AND user_id = old.id; END;
