import type { JSX } from "preact";
import { SecretDialog } from "../ui/secret.tsx";

export function BackupCodes({ codes, onClose }: { codes: string[]; onClose(): void }): JSX.Element {
  return (
    <SecretDialog
      title="Your backup codes"
      secret={codes.join("\n")}
      fileName="backup-codes.txt"
      onClose={onClose}
    >
      Keep these somewhere safe. Each signs you in once without your device, and they are not shown again.
    </SecretDialog>
  );
}
