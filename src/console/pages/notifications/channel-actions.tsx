import type { JSX } from "preact";
import { api } from "../../lib/api.ts";
import { linkTo } from "../../lib/router.ts";
import type { Values } from "../../lib/values.ts";
import { Button } from "../../ui/button.tsx";
import { Action, Opens } from "../../ui/dialog.tsx";
import { Checkbox } from "../../ui/fields.tsx";
import { unlessOvertaken } from "../../ui/overtaken.ts";
import { SecretDialog } from "../../ui/secret.tsx";
import type { Channel } from "./channel-form.tsx";
import { ChannelFields, configOf } from "./channel-form.tsx";
import { DeliveryDialog } from "./delivery.tsx";

export function signingSecret(secret: string, close: () => void): JSX.Element {
  return (
    <SecretDialog title="The signing secret" secret={secret} onClose={close}>
      Copy it now, as it is not shown again. Any Standard Webhooks library can verify requests with it.
    </SecretDialog>
  );
}

export function ChannelActions({
  channel,
  reload,
}: {
  channel: Channel;
  reload(): Promise<unknown>;
}): JSX.Element {
  const params = { id: channel.id };
  const about = channel.name;
  const test = async () =>
    (await api.call("POST /api/notifications/channels/{id}/test", { params })).delivery_id;

  async function save(values: Values): Promise<void> {
    const { config: present } = await api.call("GET /api/notifications/channels/{id}", { params });
    const only = values.ticks("config.severity_filter", (present.severity_filter ?? []) as string[]);
    const config = {
      ...values.edits(configOf(channel.type, values, channel), "config."),
      ...(only && { severity_filter: only.length > 0 ? only : null }),
    };
    const body = { ...values.edits({ name: values.text("name"), enabled: values.flag("enabled") }), config };
    const edit = {
      labels: { recipients: "Recipients", headers: "Extra headers" },
      sent: config,
      shown: channel.config,
      present,
      reload,
    };
    await unlessOvertaken(edit, () =>
      api.call("PUT /api/notifications/channels/{id}", { params, body }).then(reload),
    );
  }

  async function rotate(_: Values, close: () => void): Promise<JSX.Element> {
    return signingSecret(
      (await api.call("POST /api/notifications/channels/{id}/rotate-secret", { params })).signing_secret,
      close,
    );
  }

  return (
    <>
      <Opens label="Test" about={about}>
        {(close) => (
          <DeliveryDialog title={`Test of ${about}`} find={test} onClose={() => reload().then(close)} />
        )}
      </Opens>
      <Action label="Edit" about={about} action="Save" done={`${about} is saved`} onSubmit={save}>
        <ChannelFields channel={channel} />
        <Checkbox name="enabled" label="Send to this channel" initial={channel.enabled} />
      </Action>
      <Button
        about={`to ${about}`}
        onClick={() => location.assign(linkTo("/deliveries", { channel_id: channel.id }))}
      >
        View deliveries
      </Button>
      {channel.type === "webhook" && (
        <Action label="New secret" about={`for ${about}`} danger done={null} onSubmit={rotate}>
          <p>For the next 24 hours, requests are signed with both the old secret and the new one.</p>
        </Action>
      )}
      <Action
        label="Delete"
        done={`${about} was deleted`}
        about={about}
        kind="danger"
        onSubmit={() => api.call("DELETE /api/notifications/channels/{id}", { params }).then(reload)}
      >
        <p>It is taken out of every rule, and deliveries on their way to it fail.</p>
      </Action>
    </>
  );
}
