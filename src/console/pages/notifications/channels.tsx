import type { JSX } from "preact";
import type { Input as CallInput } from "../../../client/index.ts";
import { type ChannelType, channelTypes } from "../../../db/values.ts";
import { api } from "../../lib/api.ts";
import { humanize, named, plural } from "../../lib/format.ts";
import { useLoad } from "../../lib/load.ts";
import { go, linkTo } from "../../lib/router.ts";
import { useSession } from "../../lib/session.ts";
import type { Values } from "../../lib/values.ts";
import { Action } from "../../ui/dialog.tsx";
import { Attention, Card, Titled } from "../../ui/layout.tsx";
import { Table } from "../../ui/table.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { ChannelActions, signingSecret } from "./channel-actions.tsx";
import type { Channel } from "./channel-form.tsx";
import { ChannelFields, configOf } from "./channel-form.tsx";
import { ChannelHealth, conditions, readChannels } from "./channel-health.tsx";
import { SlackWorkspaces } from "./slack-workspaces.tsx";

function destinationOf({ config: { recipients, url, webhook_url, workspace, channel } }: Channel): string {
  return [recipients, url, webhook_url, workspace, channel].flat().filter(Boolean).join(", ");
}

export function Channels(): JSX.Element {
  const mayChange = useSession().can("notifications:write");
  return (
    <Tabs
      of={{
        channels: { label: "All channels", view: <ChannelList mayChange={mayChange} /> },
        slack: { label: "Slack workspaces", view: <SlackWorkspaces mayChange={mayChange} /> },
      }}
    />
  );
}

function ChannelList({ mayChange }: { mayChange: boolean }): JSX.Element {
  const channels = useLoad(async (client) => (await readChannels(client)).toReversed());
  const failing = channels.data?.filter(({ condition }) => condition === "failing").length ?? 0;

  async function create(values: Values, close: () => void): Promise<JSX.Element | string> {
    const type = values.text("type") as ChannelType;
    const body = { type, name: values.text("name"), config: configOf(type, values) };
    const { name, signing_secret } = await api.call("POST /api/notifications/channels", {
      body,
    } as CallInput<"POST /api/notifications/channels">);
    await channels.reload();
    go("/channels");
    return signing_secret ? signingSecret(signing_secret, close) : `${name} was added. Give it a rule next.`;
  }

  return (
    <Card
      title="Where notifications go"
      lead="Rules decide which events reach each channel. Health is that of the last 7 days."
      actions={
        mayChange && (
          <Action label="Add channel" kind="primary" done={null} onSubmit={create}>
            <ChannelFields />
          </Action>
        )
      }
    >
      {failing > 0 && (
        <Attention tone="bad" href={linkTo("/channels", { health: "failing" })}>
          {plural(failing, "channel is", "channels are")} failing.
        </Attention>
      )}
      <Table
        rows={channels}
        noun={["channel"]}
        empty="There are no channels yet."
        search={{
          placeholder: "Name or destination",
          texts: (channel) => [channel.name, channel.type, destinationOf(channel)],
        }}
        filters={{
          type: { label: "Type", options: named(channelTypes), test: ({ type }, value) => type === value },
          health: {
            label: "Health",
            options: Object.entries(conditions).map(([value, { label }]) => ({ value, label })),
            test: ({ condition }, value) => condition === value,
          },
        }}
        columns={{
          Channel: (channel) => <Titled note={destinationOf(channel)}>{channel.name}</Titled>,
          Type: ({ type }) => humanize(type),
          Health: (channel) => <ChannelHealth channel={channel} />,
        }}
        menu={
          mayChange && {
            about: ({ name }) => name,
            actions: (channel) => <ChannelActions channel={channel} reload={channels.reload} />,
          }
        }
      />
    </Card>
  );
}
