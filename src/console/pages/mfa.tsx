import type { JSX } from "preact";
import { api } from "../lib/api.ts";
import { plural } from "../lib/format.ts";
import { useLoad } from "../lib/load.ts";
import { usePlace } from "../lib/router.ts";
import { useSession } from "../lib/session.ts";
import { Action, FormDialog, Opens } from "../ui/dialog.tsx";
import { CodeInput } from "../ui/fields.tsx";
import type { Values } from "../ui/form.tsx";
import { Badge, Card, When } from "../ui/layout.tsx";
import { QrCode } from "../ui/qr-code.tsx";
import { SecretDialog } from "../ui/secret.tsx";
import { PasswordProof, withProof } from "./proof.tsx";

export function RequiredMfa(): JSX.Element {
  const { organization, refresh } = useSession();
  return (
    <Card
      title="One more step"
      lead={`${organization.name} requires a code from an authenticator app at every sign-in.`}
      actions={<SetUp onDone={refresh} />}
    />
  );
}

export function Mfa(): JSX.Element {
  const { refresh } = useSession();
  const isVouchedFor = usePlace().query.has("reauth");
  const mfa = useLoad((client) => client.call("GET /api/user/mfa"));
  const proven = <T,>(values: Values, work: (body: { password: string; code: string }) => Promise<T>) =>
    withProof(values, "password", (password) => work({ password, code: values.text("code") }));
  const proofFields = (
    <>
      <PasswordProof name="password" />
      <CodeInput />
    </>
  );

  async function turnOff(values: Values): Promise<void> {
    await proven(values, (body) => api.call("POST /api/user/mfa/disable", { body }));
    await Promise.all([mfa.reload(), refresh()]);
  }

  async function replaceCodes(values: Values, close: () => void): Promise<JSX.Element> {
    const { backup_codes } = await proven(values, (body) =>
      api.call("POST /api/user/mfa/backup-codes", { body }),
    );
    return <BackupCodes codes={backup_codes} onClose={() => mfa.reload().then(close)} />;
  }

  const whileOn = (
    <>
      <Action label="New backup codes" action="Replace codes" onSubmit={replaceCodes}>
        <p>Your present backup codes stop working.</p>
        {proofFields}
      </Action>
      <Action label="Turn off" about="two-factor authentication" kind="danger" onSubmit={turnOff}>
        {proofFields}
      </Action>
    </>
  );

  return (
    <Card
      title="Two-factor authentication"
      lead="Asks for a code from an authenticator app at every sign-in."
      actions={mfa.data && (mfa.data.enabled ? whileOn : <SetUp onDone={mfa.reload} />)}
    >
      <When loaded={mfa}>
        {({ enabled, backup_codes_remaining }) => (
          <p>
            <Badge tone={enabled ? "good" : "plain"}>{enabled ? "On" : "Off"}</Badge>{" "}
            {enabled && `${plural(backup_codes_remaining, "backup code")} left`}
            {enabled && isVouchedFor && ". You have confirmed it is you: choose the change again to finish."}
          </p>
        )}
      </When>
    </Card>
  );
}

function SetUp({ onDone }: { onDone(): void }): JSX.Element {
  return (
    <Opens label="Set up" kind="primary">
      {(close) => <Enrolment onClose={close} onDone={onDone} />}
    </Opens>
  );
}

function Enrolment({ onClose, onDone }: { onClose(): void; onDone(): void }): JSX.Element {
  const enrolment = useLoad((client) => client.call("POST /api/user/mfa/enable"));

  async function confirm(values: Values): Promise<JSX.Element> {
    const body = { enrollment_id: enrolment.data?.enrollment_id ?? "", code: values.text("code") };
    const { backup_codes } = await api.call("POST /api/user/mfa/verify", { body });
    return <BackupCodes codes={backup_codes} onClose={onDone} />;
  }

  return (
    <FormDialog
      title="Set up two-factor authentication"
      action="Turn on"
      onSubmit={confirm}
      onClose={onClose}
    >
      <p>Scan this with an authenticator app, then enter the code that it shows.</p>
      <When loaded={enrolment}>
        {({ otpauth_uri, secret }) => (
          <div class="scan">
            <QrCode text={otpauth_uri} label="QR code for your authenticator app" />
            <p class="hint">
              Or type this key into the app: <code>{secret.match(/.{1,4}/g)?.join(" ")}</code>
            </p>
          </div>
        )}
      </When>
      <CodeInput hint="Six digits." />
    </FormDialog>
  );
}

function BackupCodes({ codes, onClose }: { codes: string[]; onClose(): void }): JSX.Element {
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
