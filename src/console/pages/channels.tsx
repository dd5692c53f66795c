import type { JSX } from "preact";
import type { Input as CallInput } from "../../client/index.ts";
import type { ChannelType } from "../../db/values.ts";
import { api } from "../lib/api.ts";
import { humanize } from "../lib/format.ts";
import { useLoad } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import { Action, Opens } from "../ui/dialog.tsx";
import { Checkbox, Input } from "../ui/fields.tsx";
import type { Values } from "../ui/form.tsx";
import { Badge, Card, Time, Titled } from "../ui/layout.tsx";
import { SecretDialog } from "../ui/secret.tsx";
import { Table } from "../ui/table.tsx";
import { type Channel, ChannelFields, configOf } from "./channel-form.tsx";
import { DeliveryDialog } from "./delivery.tsx";

function signingSecret(secret: string, close: () => void): JSX.Element {
  return (
    <SecretDialog title="The signing secret" secret={secret} onClose={close}>
      Copy it now, as it is not shown again. Any Standard Webhooks library can verify requests with it.
    </SecretDialog>
  );
}

function destinationOf({ config: { recipients, url, webhook_url, workspace, channel } }: Channel): string {
  return [recipients, url, webhook_url, workspace, channel].flat().filter(Boolean).join(", ");
}

export function Channels(): JSX.Element {
  const mayChange = useSession().can("notifications:write");
  const channels = useLoad((client) => client.call("GET /api/notifications/channels"));

  async function create(values: Values, close: () => void): Promise<JSX.Element | undefined> {
    const type = values.text("type") as ChannelType;
    const body = { type, name: values.text("name"), config: configOf(type, values) };
    const { signing_secret } = await api.call("POST /api/notifications/channels", {
      body,
    } as CallInput<"POST /api/notifications/channels">);
    await channels.reload();
    return signing_secret ? signingSecret(signing_secret, close) : undefined;
  }

  return (
    <>
      <Card
        title="Where notifications go"
        lead="Rules decide which events reach each channel."
        actions={
          mayChange && (
            <Action label="Add channel" kind="primary" onSubmit={create}>
              <ChannelFields />
            </Action>
          )
        }
      >
        <Table
          rows={channels}
          empty="There are no channels yet."
          columns={{
            Channel: (channel) => <Titled note={destinationOf(channel)}>{channel.name}</Titled>,
            Type: ({ type }) => humanize(type),
            Status: ({ enabled, disabled_reason }) => (
              <>
                <Badge tone={enabled ? "good" : "plain"}>{enabled ? "On" : "Off"}</Badge>
                {disabled_reason && <p class="warning">{disabled_reason}</p>}
              </>
            ),
          }}
          actions={mayChange && ((channel) => <ChannelActions channel={channel} reload={channels.reload} />)}
        />
      </Card>
      <SlackWorkspaces mayChange={mayChange} />
    </>
  );
}

function ChannelActions({ channel, reload }: { channel: Channel; reload(): Promise<void> }): JSX.Element {
  const params = { id: channel.id };
  const about = channel.name;
  const test = async () =>
    (await api.call("POST /api/notifications/channels/{id}/test", { params })).delivery_id;

  async function save(values: Values): Promise<void> {
    const body = {
      name: values.text("name"),
      enabled: values.flag("enabled"),
      config: configOf(channel.type, values, channel),
    };
    await api.call("PUT /api/notifications/channels/{id}", { params, body });
    await reload();
  }

  async function rotate(_: Values, close: () => void): Promise<JSX.Element> {
    return signingSecret(
      (await api.call("POST /api/notifications/channels/{id}/rotate-secret", { params })).signing_secret,
      close,
    );
  }

  return (
    <>
      {channel.type === "webhook" && (
        <Action label="New secret" about={`for ${about}`} onSubmit={rotate}>
          <p>For the next 24 hours, requests are signed with both the old secret and the new one.</p>
        </Action>
      )}
      <Opens label="Test" about={about}>
        {(close) => (
          <DeliveryDialog title={`Test of ${about}`} find={test} onClose={() => reload().then(close)} />
        )}
      </Opens>
      <Action label="Edit" about={about} action="Save" onSubmit={save}>
        <ChannelFields channel={channel} />
        <Checkbox name="enabled" label="Send to this channel" initial={channel.enabled} />
      </Action>
      <Action
        label="Delete"
        about={about}
        kind="danger"
        onSubmit={() => api.call("DELETE /api/notifications/channels/{id}", { params }).then(reload)}
      >
        <p>It is taken out of every rule, and deliveries on their way to it fail.</p>
      </Action>
    </>
  );
}

function SlackWorkspaces({ mayChange }: { mayChange: boolean }): JSX.Element {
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
      title="Slack workspaces"
      lead="A bot token serves every Slack channel that names its workspace."
      actions={
        mayChange && (
          <Action label="Add bot token" action="Save" onSubmit={connect}>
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
        empty="No bot tokens are stored."
        columns={{
          Workspace: ({ workspace }) => <Titled>{workspace}</Titled>,
          Stored: ({ updated_at }) => <Time at={updated_at} />,
        }}
        actions={
          mayChange &&
          (({ workspace }) => (
            <Action label="Remove" about={workspace} kind="danger" onSubmit={() => remove(workspace)}>
              <p>Deliveries to this workspace's channels fail until a token is stored again.</p>
            </Action>
          ))
        }
      />
    </Card>
  );
}
