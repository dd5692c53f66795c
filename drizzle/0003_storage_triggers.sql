-- A row counts as its free text, plus the measured size of the rest with its indexes.
CREATE TRIGGER `events_counted` AFTER INSERT ON `events` BEGIN
  INSERT INTO storage_usage VALUES (new.organization_id, 230 + length(CAST(coalesce(new.title, '') AS blob)) + length(CAST(coalesce(new.body, '') AS blob)) + length(CAST(coalesce(new.url, '') AS blob)) + length(CAST(coalesce(new.data, '') AS blob)) + length(CAST(coalesce(new.rules, '') AS blob)), new.created_at)
  ON CONFLICT DO UPDATE SET bytes = bytes + excluded.bytes, counted_since = min(counted_since, excluded.counted_since); END;
--> statement-breakpoint
CREATE TRIGGER `events_uncounted` AFTER DELETE ON `events` BEGIN
  UPDATE storage_usage SET bytes = max(0, bytes - (230 + length(CAST(coalesce(old.title, '') AS blob)) + length(CAST(coalesce(old.body, '') AS blob)) + length(CAST(coalesce(old.url, '') AS blob)) + length(CAST(coalesce(old.data, '') AS blob)) + length(CAST(coalesce(old.rules, '') AS blob))))
  WHERE organization_id = old.organization_id AND counted_since <= old.created_at; END;
--> statement-breakpoint
CREATE TRIGGER `audit_logs_counted` AFTER INSERT ON `audit_logs` BEGIN
  INSERT INTO storage_usage VALUES (new.organization_id, 600 + length(CAST(coalesce(new.changes, '') AS blob)), new.created_at)
  ON CONFLICT DO UPDATE SET bytes = bytes + excluded.bytes, counted_since = min(counted_since, excluded.counted_since); END;
--> statement-breakpoint
CREATE TRIGGER `audit_logs_uncounted` AFTER DELETE ON `audit_logs` BEGIN
  UPDATE storage_usage SET bytes = max(0, bytes - (600 + length(CAST(coalesce(old.changes, '') AS blob))))
  WHERE organization_id = old.organization_id AND counted_since <= old.created_at; END;
--> statement-breakpoint
CREATE TRIGGER `deliveries_counted` AFTER INSERT ON `deliveries` BEGIN
  INSERT INTO storage_usage VALUES (new.organization_id, 600, new.created_at)
  ON CONFLICT DO UPDATE SET bytes = bytes + excluded.bytes, counted_since = min(counted_since, excluded.counted_since); END;
--> statement-breakpoint
CREATE TRIGGER `deliveries_uncounted` AFTER DELETE ON `deliveries` BEGIN
  UPDATE storage_usage SET bytes = max(0, bytes - (600))
  WHERE organization_id = old.organization_id AND counted_since <= old.created_at; END;
--> statement-breakpoint
CREATE TRIGGER `attempts_counted` AFTER INSERT ON `attempts` BEGIN
  INSERT INTO storage_usage VALUES (new.organization_id, 400, new.started_at)
  ON CONFLICT DO UPDATE SET bytes = bytes + excluded.bytes, counted_since = min(counted_since, excluded.counted_since); END;
--> statement-breakpoint
CREATE TRIGGER `attempts_uncounted` AFTER DELETE ON `attempts` BEGIN
  UPDATE storage_usage SET bytes = max(0, bytes - (400))
  WHERE organization_id = old.organization_id AND counted_since <= old.started_at; END;
