import type { JSX } from "preact";
import { api } from "../lib/api.ts";
import { deviceOf } from "../lib/format.ts";
import { useLoad } from "../lib/load.ts";
import { usePlace } from "../lib/router.ts";
import { useSession } from "../lib/session.ts";
import { Action, ResultDialog } from "../ui/dialog.tsx";
import { Input, NewPasswordInput } from "../ui/fields.tsx";
import { Form, type Values } from "../ui/form.tsx";
import { Badge, Card, Time, Titled } from "../ui/layout.tsx";
import { Table } from "../ui/table.tsx";
import { Mfa } from "./mfa.tsx";
import { PasswordProof, withProof } from "./proof.tsx";

const methodNames = { password: "Password", sso: "Single sign-on", passkey: "Passkey" };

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
    <Action label="Change email" action="Send a link" onSubmit={ask}>
      <Input name="new_email" label="New email" inputMode="email" autocomplete="email" required />
      <PasswordProof name="password" />
    </Action>
  );
}

export function Security(): JSX.Element {
  const { has_password, user } = useSession();
  const isMailed = usePlace().query.has("confirm");
  const sessions = useLoad((client) => client.call("GET /api/user/sessions"));

  async function changePassword(values: Values, form: HTMLFormElement): Promise<void> {
    await withProof(values, "current_password", (current_password) =>
      api.call("POST /api/user/password", {
        body: { current_password, new_password: values.text("new_password") },
      }),
    );
    form.reset();
    await sessions.reload();
  }

  return (
    <>
      {isMailed && (
        <p role="status" class="notice">
          One more step: open the link that is on its way to {user.email}. Your identity provider does not say
          whether it asked for your credentials.
        </p>
      )}
      <Card title="Password" lead={has_password && "Changing it ends your other sign-ins."}>
        {has_password ? (
          <Form action="Change password" done="Password changed" onSubmit={changePassword}>
            <PasswordProof name="current_password" />
            <NewPasswordInput name="new_password" />
          </Form>
        ) : (
          <p class="empty">You sign in through single sign-on, and have no password.</p>
        )}
      </Card>
      <Card title="Email" lead={`You sign in as ${user.email}.`} actions={<ChangeEmail />} />
      <Mfa />
      <Card
        title="Open sign-ins"
        actions={
          sessions.data?.some(({ current }) => !current) && (
            <Action
              label="End all others"
              kind="danger"
              onSubmit={() => api.call("DELETE /api/user/sessions").then(sessions.reload)}
            >
              <p>Every other browser and script has to sign in again. API keys go on working.</p>
            </Action>
          )
        }
      >
        <Table
          rows={sessions}
          empty="There are no open sign-ins."
          columns={{
            Device: ({ user_agent, ip, method, current }) => (
              <Titled note={`${ip ?? "Unknown address"} · ${methodNames[method]}`}>
                {deviceOf(user_agent)} {current && <Badge tone="good">This one</Badge>}
              </Titled>
            ),
            "Signed in": ({ created_at }) => <Time at={created_at} />,
            "Last active": ({ last_active_at }) => <Time at={last_active_at} />,
          }}
          actions={({ id, current, user_agent }) =>
            !current && (
              <Action
                label="End"
                about={`the sign-in from ${deviceOf(user_agent)}`}
                kind="danger"
                onSubmit={() =>
                  api.call("DELETE /api/user/sessions/{id}", { params: { id } }).then(sessions.reload)
                }
              >
                <p>Whoever uses it has to sign in again.</p>
              </Action>
            )
          }
        />
      </Card>
    </>
  );
}
