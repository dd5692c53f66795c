import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Item } from "../../../client/index.ts";
import { type ChannelType, channelTypes, severities } from "../../../db/values.ts";
import { named } from "../../lib/format.ts";
import type { Values } from "../../lib/values.ts";
import { Choices, Input, type Option, Select, TextArea } from "../../ui/fields.tsx";
import { invalid } from "../../ui/form.tsx";

export type Channel = Item<"GET /api/notifications/channels/{id}">;

interface ConfigField {
  label: string;
  hint?: string;
  /** By default, one line of text. */
  kind?: "list" | "headers";
  options?: Option[];
}

const configFields: Record<ChannelType, Record<string, ConfigField>> = {
  email: {
    recipients: {
      label: "Recipients",
      hint: "One address a line, or a list pasted from a mail program.",
      kind: "list",
    },
  },
  slack: {
    webhook_url: {
      label: "Incoming webhook URL",
      hint: "Or leave this empty, and post as a workspace's bot:",
    },
    workspace: { label: "Workspace" },
    channel: { label: "Channel ID" },
  },
  teams: { webhook_url: { label: "Workflows URL" } },
  pagerduty: {
    routing_key: { label: "Integration key", hint: "From an Events API v2 integration." },
    region: {
      label: "Region",
      hint: "EU if your PagerDuty address has eu.pagerduty.com in it.",
      options: [
        { value: "", label: "Default" },
        { value: "us", label: "US" },
        { value: "eu", label: "EU" },
      ],
    },
  },
  webhook: {
    url: { label: "URL" },
    headers: { label: "Extra headers", hint: "One a line, as Name: value.", kind: "headers" },
  },
};

export function ChannelFields({ channel }: { channel?: Channel }): JSX.Element {
  const [type, setType] = useState<ChannelType>(channel?.type ?? "email");
  return (
    <>
      {!channel && (
        <Select
          name="type"
          label="Type"
          options={named(channelTypes)}
          onChange={(value) => setType(value as ChannelType)}
        />
      )}
      <Input name="name" label="Name" initial={channel?.name} autocomplete="off" required />
      {Object.entries(configFields[type]).map(([key, { label, hint, kind, options }]) => {
        const stored = channel?.config[key];
        const props = { name: `config.${key}`, label, hint };
        if (options)
          return <Select key={type + key} {...props} options={options} initial={String(stored ?? "")} />;
        if (!kind)
          return <Input key={type + key} {...props} initial={String(stored ?? "")} autocomplete="off" />;
        const lines = Object.entries(stored ?? {}).map(([name, value]) =>
          kind === "list" ? value : `${name}: ${value}`,
        );
        return <TextArea key={type + key} {...props} initial={lines.join("\n")} />;
      })}
      <Choices
        name="config.severity_filter"
        label="Only these severities"
        hint="With none ticked, every event is sent."
        options={named(severities)}
        initial={channel?.config.severity_filter as string[] | undefined}
        columns
      />
    </>
  );
}

/** In an update of `channel`, what was emptied or removed is sent as null. */
export function configOf(type: ChannelType, values: Values, channel?: Channel): Record<string, unknown> {
  const blank = channel && null;
  const removed = Object.fromEntries(Object.keys(channel?.config.headers ?? {}).map((name) => [name, null]));
  const fields = Object.entries(configFields[type]).map(([key, { kind }]) => {
    const name = `config.${key}`;
    const text = values.text(name).trim();
    if (!text) return [key, blank];
    return [
      key,
      kind === "list"
        ? values.list(name)
        : kind === "headers"
          ? { ...removed, ...headersIn(name, text) }
          : text,
    ];
  });
  const only = values.all("config.severity_filter");
  return { ...Object.fromEntries(fields), severity_filter: only.length > 0 ? only : blank };
}

function headersIn(field: string, text: string): Record<string, string> {
  const pairs = text.split(/\n+/).map((line) => {
    const [, name, value] = /^([^:]+):(.*)$/.exec(line) ?? [];
    if (!name || !value) throw invalid(field, "Write each header as Name: value.");
    return [name.trim(), value.trim()];
  });
  return Object.fromEntries(pairs);
}

export function channelOptions(channels: Channel[] = []): Option[] {
  return channels.map(({ id, name }) => ({ value: id, label: name }));
}
