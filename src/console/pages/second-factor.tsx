import type { JSX } from "preact";
import { useLoad } from "../lib/load.ts";
import { type Answer, askToSignIn, type Credentials } from "../lib/passkeys.ts";
import { Button } from "../ui/button.tsx";
import { CodeInput } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { PasskeyButton } from "./passkey-button.tsx";

export type Factor = { code: string } | { passkey: Answer };

interface Props {
  /** From a single sign-on. It leads to the account's passkeys, which a password's answer names itself. */
  ticket: string | null;
  passkeys?: Credentials;
  onFactor(factor: Factor): Promise<void>;
  onBack(): void;
}

export function SecondFactor({ ticket, passkeys = [], onFactor, onBack }: Props): JSX.Element {
  const options = useLoad(
    async (client) =>
      ticket ? client.call("POST /api/auth/passkey/options", { body: { ticket } }) : undefined,
    ticket ?? "",
  );
  const credentials = options.data?.allowCredentials ?? passkeys;
  return (
    <>
      {credentials.length > 0 && (
        <PasskeyButton
          label="Use a passkey"
          onPress={async () => onFactor({ passkey: await askToSignIn(credentials) })}
        />
      )}
      <Form
        action="Verify"
        onSubmit={(values) => onFactor({ code: values.text("code") })}
        beside={<Button onClick={onBack}>Back</Button>}
      >
        <CodeInput autofocus />
      </Form>
    </>
  );
}
