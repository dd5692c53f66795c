import type { JSX } from "preact";
import { api } from "../../lib/api.ts";
import { useLoad } from "../../lib/load.ts";
import type { Values } from "../../lib/values.ts";
import { Action } from "../../ui/dialog.tsx";
import { Input } from "../../ui/fields.tsx";
import { Card, Time, Titled } from "../../ui/layout.tsx";
import { Table } from "../../ui/table.tsx";
export function SlackWorkspaces({ mayChange }: { mayChange: boolean }): JSX.Element {
  const workspaces = useLoad((client) => client.call("GET /api/notifications/slack-workspaces"));
  const connect = (values: Values) =>
    api
      .call("PUT /api/notifications/slack-workspaces/{workspace}", {
        params: { workspace: values.text("workspace") },
        body: { bot_token: values.text("bot_token") },
      })
      .then(workspaces.reload);
  const remove = (workspace: string) =>
    api
      .call("DELETE /api/notifications/slack-workspaces/{workspace}", { params: { workspace } })
      .then(workspaces.reload);

  return (
    <Card
      title="Bot tokens"
      lead="A bot token serves every Slack channel that names its workspace."
      actions={
        mayChange && (
          <Action label="Add bot token" done="The token is stored" action="Save" onSubmit={connect}>
            <Input name="workspace" label="Workspace" autocomplete="off" required />
            <Input
              name="bot_token"
              label="Bot token"
              type="password"
              autocomplete="new-password"
              hint="With the chat:write scope."
              required
            />
          </Action>
        )
      }
    >
      <Table
        rows={workspaces}
        noun={["workspace"]}
        empty="No bot tokens are stored."
        columns={{
          Workspace: ({ workspace }) => <Titled>{workspace}</Titled>,
          Stored: ({ updated_at }) => <Time at={updated_at} />,
        }}
        menu={
          mayChange && {
            about: ({ workspace }) => workspace,
            actions: ({ workspace }) => (
              <Action
                done="The token was removed"
                label="Remove"
                about={workspace}
                kind="danger"
                onSubmit={() => remove(workspace)}
              >
                <p>Deliveries to this workspace's channels fail until a token is stored again.</p>
              </Action>
            ),
          }
        }
      />
    </Card>
  );
}
