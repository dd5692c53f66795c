import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Output } from "../../client/index.ts";
import { api } from "../lib/api.ts";
import { deviceOf } from "../lib/format.ts";
import { useLoad } from "../lib/load.ts";
import { createPasskey, localhostLink } from "../lib/passkeys.ts";
import type { Values } from "../lib/values.ts";
import { Action } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import { invalid } from "../ui/form.tsx";
import { Card, Time } from "../ui/layout.tsx";
import { Table } from "../ui/table.tsx";
import { BackupCodes } from "./backup-codes.tsx";
import { AtLocalhost } from "./passkey-button.tsx";
import { FullProof, PasswordProof, withFullProof } from "./proof.tsx";

/** `methods` are the member's second factors. */
export function Passkeys({
  methods,
  onChange,
}: {
  methods: string[];
  onChange(): Promise<unknown>;
}): JSX.Element {
  // Turning two-factor authentication off removes them too.
  const passkeys = useLoad((client) => client.call("GET /api/user/passkeys"), String(methods.length > 0));
  const reload = () => Promise.all([passkeys.reload(), onChange()]);
  const isLastFactor = passkeys.data?.length === 1 && !methods.includes("totp");

  const rename = (id: string, values: Values) =>
    api
      .call("PUT /api/user/passkeys/{id}", { params: { id }, body: { name: values.text("name") } })
      .then(passkeys.reload);
  const remove = (id: string, values: Values) =>
    withFullProof(values, (body) =>
      api.call("POST /api/user/passkeys/{id}/remove", { params: { id }, body }),
    ).then(reload);

  return (
    <Card
      title="Passkeys"
      lead="Sign in with your fingerprint, face or PIN. A passkey also counts as two-factor authentication."
      actions={<AddPasskey hasMfa={methods.length > 0} onDone={reload} />}
    >
      <Table
        rows={passkeys}
        noun={["passkey"]}
        empty="You have no passkeys."
        columns={{
          Name: ({ name }) => name,
          Added: ({ created_at }) => <Time at={created_at} />,
          "Last used": ({ last_used_at }) => <Time at={last_used_at} relative />,
        }}
        menu={{
          about: ({ name }) => name,
          actions: ({ id, name }) => (
            <>
              <Action
                label="Rename"
                done="The passkey is renamed"
                about={name}
                onSubmit={(values) => rename(id, values)}
              >
                <Input name="name" label="Name" initial={name} required />
              </Action>
              <Action
                label="Remove"
                done={`${name} was removed`}
                about={name}
                kind="danger"
                onSubmit={(values) => remove(id, values)}
              >
                <p>
                  It stops working, and other browsers that signed in with it are signed out.
                  {isLastFactor &&
                    " It is your only second factor, so this turns two-factor authentication off."}
                </p>
                <FullProof />
              </Action>
            </>
          ),
        }}
      />
    </Card>
  );
}

export function AddPasskey({ hasMfa, onDone }: { hasMfa: boolean; onDone(): Promise<unknown> }): JSX.Element {
  // The proof is spent on these, so they are kept for another try at the device, well within their ten minutes.
  const [kept, keep] = useState<Output<"POST /api/user/passkeys/options">>();
  useEffect(() => {
    const timer = kept && setTimeout(() => keep(undefined), kept.timeout);
    return () => clearTimeout(timer);
  }, [kept]);

  async function add(values: Values, close: () => void): Promise<JSX.Element | undefined> {
    const name = values.text("name").trim();
    // The server would say so only after the device has made the passkey.
    if (!name || name.length > 100) throw invalid("name", "Use 1 to 100 characters.");
    const options =
      kept ?? (await withFullProof(values, (body) => api.call("POST /api/user/passkeys/options", { body })));
    keep(options);
    const passkey = await createPasskey(options);
    keep(undefined);
    const { backup_codes } = await api.call("POST /api/user/passkeys", { body: { name, passkey } });
    if (backup_codes) return <BackupCodes codes={backup_codes} onClose={() => onDone().finally(close)} />;
    await onDone();
  }

  const href = localhostLink();
  if (href) return <AtLocalhost href={href} />;
  return (
    <Action label="Add a passkey" done="The passkey is added" action="Continue" onSubmit={add}>
      {!hasMfa && (
        <p>
          From then on, your password alone no longer signs you in. You get backup codes in case you lose the
          passkey.
        </p>
      )}
      <Input
        name="name"
        label="Name"
        hint="To tell it from your others."
        initial={deviceOf(navigator.userAgent)}
        required
      />
      {!kept && (hasMfa ? <FullProof /> : <PasswordProof name="password" />)}
    </Action>
  );
}
