import type { JSX } from "preact";
import type { Output } from "../../client/index.ts";
import { api } from "../lib/api.ts";
import { plural } from "../lib/format.ts";
import { useLoad } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import type { Values } from "../lib/values.ts";
import { Action, FormDialog, Opens } from "../ui/dialog.tsx";
import { CodeInput } from "../ui/fields.tsx";
import { Badge, Card, When } from "../ui/layout.tsx";
import { QrCode } from "../ui/qr-code.tsx";
import { BackupCodes } from "./backup-codes.tsx";
import { AddPasskey, Passkeys } from "./passkeys.tsx";
import { FullProof, withFullProof } from "./proof.tsx";

export function RequiredMfa(): JSX.Element {
  const { organization, refresh } = useSession();
  return (
    <Card
      title="One more step"
      lead={`${organization.name} requires a code from an authenticator app, or a passkey, at every sign-in.`}
      actions={
        <>
          <SetUp onDone={refresh} />
          <AddPasskey hasMfa={false} onDone={refresh} />
        </>
      }
    />
  );
}

export function Mfa(): JSX.Element {
  const { refresh } = useSession();
  const mfa = useLoad((client) => client.call("GET /api/user/mfa"));
  const reload = () => Promise.all([mfa.reload(), refresh()]);
  const methods = mfa.data?.methods ?? [];
  const [hasApp, hasPasskey] = [methods.includes("totp"), methods.includes("passkey")];

  async function turnOff(values: Values, method?: "totp"): Promise<void> {
    await withFullProof(values, (body) =>
      api.call("POST /api/user/mfa/disable", { body: { ...body, method } }),
    );
    await reload();
  }

  async function replaceCodes(values: Values, close: () => void): Promise<JSX.Element> {
    const { backup_codes } = await withFullProof(values, (body) =>
      api.call("POST /api/user/mfa/backup-codes", { body }),
    );
    return <BackupCodes codes={backup_codes} onClose={() => mfa.reload().then(close)} />;
  }

  const whileOn = (
    <>
      <Action label="New backup codes" done={null} action="Replace codes" onSubmit={replaceCodes}>
        <p>Your present backup codes stop working.</p>
        <FullProof />
      </Action>
      {!hasApp && <AddApp onDone={mfa.reload} />}
      {hasApp && hasPasskey && (
        <Action
          label="Remove the app"
          done="The app was removed"
          kind="danger"
          onSubmit={(values) => turnOff(values, "totp")}
        >
          <p>Its codes stop working. Your passkeys and backup codes stay.</p>
          <FullProof />
        </Action>
      )}
      <Action
        label="Turn off"
        done="Two-factor authentication is off"
        about="two-factor authentication"
        kind="danger"
        onSubmit={(values) => turnOff(values)}
      >
        {hasPasskey && <p>This also removes all your passkeys.</p>}
        <FullProof />
      </Action>
    </>
  );

  return (
    <>
      <Card
        title="Two-factor authentication"
        lead="Asks for a code from an authenticator app, or a passkey, at every sign-in."
        actions={mfa.data && (mfa.data.enabled ? whileOn : <SetUp onDone={mfa.reload} />)}
      >
        <When loaded={mfa}>
          {({ enabled, backup_codes_remaining }) => (
            <p>
              <Badge tone={enabled ? "good" : "plain"}>{enabled ? "On" : "Off"}</Badge>{" "}
              {enabled && `${plural(backup_codes_remaining, "backup code")} left`}
            </p>
          )}
        </When>
      </Card>
      {mfa.data && <Passkeys methods={methods} onChange={reload} />}
    </>
  );
}

function SetUp({ onDone }: { onDone(): void }): JSX.Element {
  return (
    <Opens label="Set up" kind="primary">
      {(close) => <Enrolment onClose={close} onDone={onDone} />}
    </Opens>
  );
}

/** Beside a passkey, an app needs proof. */
function AddApp({ onDone }: { onDone(): void }): JSX.Element {
  async function start(values: Values, close: () => void): Promise<JSX.Element> {
    const started = await withFullProof(values, (body) => api.call("POST /api/user/mfa/enable", { body }));
    return <Enrolment started={started} onClose={close} onDone={onDone} />;
  }
  return (
    <Action
      label="Add an app"
      done={null}
      title="Add an authenticator app"
      action="Continue"
      onSubmit={start}
    >
      <p>You get new backup codes with it, and your present ones stop working.</p>
      <FullProof />
    </Action>
  );
}

interface EnrolmentProps {
  started?: Output<"POST /api/user/mfa/enable">;
  onClose(): void;
  onDone(): void;
}

function Enrolment({ started, onClose, onDone }: EnrolmentProps): JSX.Element {
  const enrolment = useLoad(async (client) => started ?? client.call("POST /api/user/mfa/enable"));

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
