import type { JSX } from "preact";
import { api } from "../lib/api.ts";
import { deviceOf } from "../lib/format.ts";
import { useLoad } from "../lib/load.ts";
import { Action } from "../ui/dialog.tsx";
import { Badge, Card, Time, Titled } from "../ui/layout.tsx";
import { Table } from "../ui/table.tsx";

const methodNames = { password: "Password", sso: "Single sign-on", passkey: "Passkey" };

export function Sessions(): JSX.Element {
  const sessions = useLoad((client) => client.call("GET /api/user/sessions"));
  const endOthers = (
    <Action
      label="End all others"
      kind="danger"
      done="Your other sign-ins have ended"
      onSubmit={() => api.call("DELETE /api/user/sessions").then(sessions.reload)}
    >
      <p>Every other browser and script has to sign in again. API keys go on working.</p>
    </Action>
  );
  return (
    <Card
      title="Where you are signed in"
      actions={sessions.data?.some(({ current }) => !current) && endOthers}
    >
      <Table
        rows={sessions}
        noun={["sign-in"]}
        empty="There are no open sign-ins."
        columns={{
          Device: ({ user_agent, ip, method, current }) => (
            <Titled note={`${ip ?? "Unknown address"} · ${methodNames[method]}`}>
              {deviceOf(user_agent)} {current && <Badge tone="good">This one</Badge>}
            </Titled>
          ),
          "Signed in": ({ created_at }) => <Time at={created_at} />,
          "Last active": ({ last_active_at }) => <Time at={last_active_at} relative />,
        }}
        menu={{
          about: ({ user_agent }) => deviceOf(user_agent),
          actions: ({ id, current, user_agent }) =>
            !current && (
              <Action
                label="End"
                about={`the sign-in from ${deviceOf(user_agent)}`}
                kind="danger"
                done="That sign-in has ended"
                onSubmit={() =>
                  api.call("DELETE /api/user/sessions/{id}", { params: { id } }).then(sessions.reload)
                }
              >
                <p>Whoever uses it has to sign in again.</p>
              </Action>
            ),
        }}
      />
    </Card>
  );
}
