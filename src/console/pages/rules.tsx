import type { JSX } from "preact";
import type { Item } from "../../client/index.ts";
import { api } from "../lib/api.ts";
import { useLoad } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import { Action } from "../ui/dialog.tsx";
import { Checkbox, Choices, Input, TextArea, TimeZoneInput } from "../ui/fields.tsx";
import { invalid, type Values } from "../ui/form.tsx";
import { Badge, Card, Titled } from "../ui/layout.tsx";
import { Table } from "../ui/table.tsx";

type Rule = Item<"GET /api/notifications/rules/{id}">;

function termsOf(values: Values) {
  const [start, end] = [values.text("quiet_hours.start"), values.text("quiet_hours.end")];
  return {
    name: values.text("name"),
    event: values.text("event"),
    channel_ids: values.all("channel_ids"),
    filters: filtersIn(values.text("filters")),
    quiet_hours: start || end ? { start, end, timezone: values.text("quiet_hours.timezone") || null } : null,
    suppress_repeats_minutes: values.number("suppress_repeats_minutes"),
    suppress_repeats_by: values.list("suppress_repeats_by"),
    enabled: values.flag("enabled"),
  };
}

function filtersIn(text: string): Record<string, unknown> {
  try {
    return JSON.parse(text.trim() || "{}");
  } catch {
    throw invalid("filters", "This is not valid JSON.");
  }
}

function conditionsOf({ filters, quiet_hours: quiet, suppress_repeats_minutes: minutes }: Rule): string {
  const parts = [
    ...Object.entries(filters).map(([key, value]) => `${key}: ${JSON.stringify(value)}`),
    quiet && `Quiet ${quiet.start}–${quiet.end}`,
    minutes && `No repeats for ${minutes} min`,
  ];
  return parts.filter(Boolean).join(" · ");
}

export function Rules(): JSX.Element {
  const mayChange = useSession().can("notifications:write");
  const rules = useLoad((client) => client.call("GET /api/notifications/rules"));
  const channels = useLoad((client) => client.call("GET /api/notifications/channels")).data;
  const events = useLoad((client) => client.call("GET /api/notifications/event-types")).data ?? [];

  async function create(values: Values): Promise<void> {
    const body = termsOf(values);
    // The API would replace the rule of that name.
    if (rules.data?.some(({ name }) => name === body.name.trim()))
      throw invalid("name", "Another rule has this name.");
    await api.call("POST /api/notifications/rules", { body });
    await rules.reload();
  }

  const fields = (rule?: Rule) => (
    <>
      <Input name="name" label="Name" initial={rule?.name} autocomplete="off" required />
      <Input
        name="event"
        label="Event"
        initial={rule?.event}
        suggestions={["security.*", ...events.map(({ event }) => event)]}
        hint="End it in .* to match many."
        autocomplete="off"
        required
      />
      <Choices
        name="channel_ids"
        label="Send to"
        options={(channels ?? []).map(({ id, name }) => ({ value: id, label: name }))}
        initial={rule?.channel_ids}
        columns
      />
      <TextArea
        name="filters"
        label="Filters"
        rows={2}
        initial={rule && Object.keys(rule.filters).length > 0 ? JSON.stringify(rule.filters) : ""}
        hint={'Optional JSON, such as {"regions": ["eu"], "threshold": 100}.'}
      />
      <div class="row">
        <Input name="quiet_hours.start" label="Quiet from" type="time" initial={rule?.quiet_hours?.start} />
        <Input name="quiet_hours.end" label="Quiet until" type="time" initial={rule?.quiet_hours?.end} />
        <TimeZoneInput
          name="quiet_hours.timezone"
          label="In time zone"
          initial={rule?.quiet_hours?.timezone}
        />
      </div>
      <p class="hint">Events wait until the quiet hours end. Critical ones do not.</p>
      <Input
        name="suppress_repeats_minutes"
        label="Minutes to hold back repeats"
        type="number"
        min={1}
        initial={rule?.suppress_repeats_minutes}
      />
      <Input
        name="suppress_repeats_by"
        label="Fields that tell events apart"
        initial={rule?.suppress_repeats_by?.join(", ")}
        hint="Such as instance. Without any, the title and the ids do."
      />
      <Checkbox name="enabled" label="This rule is on" initial={rule?.enabled ?? true} />
    </>
  );

  const nameOf = (channelId: string) => channels?.find(({ id }) => id === channelId)?.name;
  return (
    <Card
      title="Which events go where"
      lead="An event that matches several rules reaches each channel once."
      actions={
        mayChange &&
        !!channels?.length && (
          <Action label="Add rule" kind="primary" onSubmit={create}>
            {fields()}
          </Action>
        )
      }
    >
      <Table
        rows={rules}
        empty={
          channels?.length === 0 ? "There are no rules yet. Add a channel first." : "There are no rules yet."
        }
        columns={{
          Rule: (rule) => <Titled note={conditionsOf(rule)}>{rule.name}</Titled>,
          Event: ({ event }) => <code>{event}</code>,
          "Sends to": ({ channel_ids }) =>
            channel_ids.length > 0 ? (
              channel_ids.map(nameOf).join(", ")
            ) : (
              <Badge tone="warn">No channel</Badge>
            ),
          Status: ({ enabled }) => <Badge tone={enabled ? "good" : "plain"}>{enabled ? "On" : "Off"}</Badge>,
        }}
        actions={
          mayChange &&
          !!channels &&
          ((rule) => (
            <>
              <Action
                label="Edit"
                about={rule.name}
                action="Save"
                onSubmit={(values) =>
                  api
                    .call("PUT /api/notifications/rules/{id}", { params: rule, body: termsOf(values) })
                    .then(rules.reload)
                }
              >
                {fields(rule)}
              </Action>
              <Action
                label="Delete"
                about={rule.name}
                kind="danger"
                onSubmit={() =>
                  api.call("DELETE /api/notifications/rules/{id}", { params: rule }).then(rules.reload)
                }
              >
                <p>Its events are no longer sent, unless another rule matches them.</p>
              </Action>
            </>
          ))
        }
      />
    </Card>
  );
}
