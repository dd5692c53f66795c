import type { JSX } from "preact";
import { api } from "../lib/api.ts";
import { usePlace } from "../lib/router.ts";
import { useSession } from "../lib/session.ts";
import type { Values } from "../lib/values.ts";
import { Action, ResultDialog } from "../ui/dialog.tsx";
import { Input, NewPasswordInput } from "../ui/fields.tsx";
import { Card } from "../ui/layout.tsx";
import { Tabs } from "../ui/tabs.tsx";
import { Mfa } from "./mfa.tsx";
import { PasswordProof, withProof } from "./proof.tsx";
import { Sessions } from "./sessions.tsx";

function ChangeEmail(): JSX.Element {
  async function ask(values: Values, close: () => void): Promise<JSX.Element> {
    const new_email = values.text("new_email");
    await withProof(values, "password", (password) =>
      api.call("POST /api/user/email", { body: { new_email, password } }),
    );
    return (
      <ResultDialog title="Check your mail" onClose={close}>
        A link is on its way to {new_email}. Your email changes when you open it, within an hour.
      </ResultDialog>
    );
  }
  return (
    <Action label="Change email" action="Send a link" done={null} onSubmit={ask}>
      <Input name="new_email" label="New email" inputMode="email" autocomplete="email" required />
      <PasswordProof name="password" />
    </Action>
  );
}

function ChangePassword(): JSX.Element {
  const change = (values: Values) =>
    withProof(values, "current_password", (current_password) =>
      api.call("POST /api/user/password", {
        body: { current_password, new_password: values.text("new_password") },
      }),
    );
  return (
    <Action label="Change password" done="Password changed" onSubmit={change}>
      <p>Your other sign-ins end.</p>
      <PasswordProof name="current_password" />
      <NewPasswordInput name="new_password" />
    </Action>
  );
}

export function Security(): JSX.Element {
  return (
    <Tabs
      of={{
        methods: { label: "Signing in", view: <Methods /> },
        sessions: { label: "Open sign-ins", view: <Sessions /> },
      }}
    />
  );
}

function Methods(): JSX.Element {
  const { has_password, user } = useSession();
  const { query } = usePlace();
  return (
    <>
      {query.has("confirm") && (
        <p role="status" class="notice">
          One more step: open the link that is on its way to {user.email}. Your identity provider does not say
          whether it asked for your credentials.
        </p>
      )}
      {query.has("reauth") && (
        <p role="status" class="notice good">
          You have confirmed it is you. Choose the change again to finish.
        </p>
      )}
      <Card
        title="Email and password"
        lead={`You sign in as ${user.email}${has_password ? "" : ", and have no password"}.`}
        actions={
          <>
            <ChangeEmail />
            {has_password && <ChangePassword />}
          </>
        }
      />
      <Mfa />
    </>
  );
}
