import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Item } from "../../../client/index.ts";
import { api } from "../../lib/api.ts";
import { fieldsIn } from "../../lib/conditions.ts";
import { fromNow, shortened } from "../../lib/format.ts";
import { useLoad } from "../../lib/load.ts";
import type { Values } from "../../lib/values.ts";
import { valuesOf } from "../../lib/values.ts";
import { explain } from "../../lib/wording.ts";
import { Button } from "../../ui/button.tsx";
import { DurationInput, minutesIn } from "../../ui/duration.tsx";
import { Checkbox, Choices, Input, Select, TimeZoneInput } from "../../ui/fields.tsx";
import type { Tone } from "../../ui/layout.tsx";
import { type Channel, channelOptions } from "./channel-form.tsx";
import { ConditionRows, filtersOf } from "./condition-rows.tsx";

export type Rule = Item<"GET /api/notifications/rules/{id}">;
type Terms = Required<
  Pick<
    Rule,
    | "name"
    | "event"
    | "channel_ids"
    | "filters"
    | "enabled"
    | "quiet_hours"
    | "suppress_repeats_minutes"
    | "suppress_repeats_by"
  >
>;

export function ruleTermsOf(values: Values): Terms {
  const [start, end] = [values.text("quiet_hours.start"), values.text("quiet_hours.end")];
  return {
    name: values.text("name"),
    event: values.text("event"),
    channel_ids: values.all("channel_ids"),
    filters: filtersOf(values),
    quiet_hours: start || end ? { start, end, timezone: values.text("quiet_hours.timezone") || null } : null,
    suppress_repeats_minutes: minutesIn(values, "suppress_repeats_minutes"),
    suppress_repeats_by: values.list("suppress_repeats_by"),
    enabled: values.flag("enabled"),
  };
}

interface Props {
  rule?: Rule;
  channels: Channel[];
  /** The names in the catalog. */
  known: string[];
}

export function RuleFields({ rule, channels, known }: Props): JSX.Element {
  const recent = useLoad((client) => client.call("GET /api/events")).data?.data ?? [];
  const names = [...new Set([...known, ...recent.map(({ event }) => event)])];
  const families = new Set(names.map((name) => name.replace(/[^.]+$/, "*")));
  const { quiet_hours: quiet, suppress_repeats_minutes: minutes } = rule ?? {};
  return (
    <>
      <Input name="name" label="Name" initial={rule?.name} autocomplete="off" required />
      <Input
        name="event"
        label="Event"
        initial={rule?.event}
        suggestions={[...names, ...families].sort()}
        hint="End it in .* to match many."
        autocomplete="off"
        required
      />
      <ConditionRows
        filters={rule?.filters ?? {}}
        fields={[...new Set(["severity", "title", ...recent.flatMap(({ data }) => fieldsIn(data))])].slice(
          0,
          100,
        )}
      />
      <Choices
        name="channel_ids"
        label="Send to"
        options={channelOptions(channels)}
        initial={rule?.channel_ids}
        columns
      />
      <details open={!!(quiet || minutes)}>
        <summary>Quiet hours and repeats</summary>
        <div class="fields">
          <div class="row">
            <Input name="quiet_hours.start" label="Quiet from" type="time" initial={quiet?.start} />
            <Input name="quiet_hours.end" label="Quiet until" type="time" initial={quiet?.end} />
            <TimeZoneInput name="quiet_hours.timezone" label="In time zone" initial={quiet?.timezone} />
          </div>
          <p class="hint">Events wait until the quiet hours end. Critical ones do not.</p>
          <div class="row">
            <DurationInput name="suppress_repeats_minutes" label="Hold back repeats for" initial={minutes} />
            <Input
              name="suppress_repeats_by"
              label="Fields that tell events apart"
              initial={rule?.suppress_repeats_by?.join(", ")}
              hint="Without any, the title and the IDs do."
            />
          </div>
        </div>
      </details>
      <Checkbox name="enabled" label="This rule is on" initial={rule?.enabled ?? true} />
      {recent.length > 0 && <TryRule events={recent} channels={channels} />}
    </>
  );
}

function TryRule({
  events,
  channels,
}: {
  events: Item<"GET /api/events">[];
  channels: Channel[];
}): JSX.Element {
  const [result, setResult] = useState<{ tone: Tone; text: string }>();
  const options = events.map(({ id, event, title, created_at }) => ({
    value: id,
    label: `${shortened(title, 50)} (${event}, ${fromNow(created_at)})`,
  }));

  async function run(form: HTMLFormElement): Promise<void> {
    const values = valuesOf(form);
    if (!values.text("event").trim())
      return setResult({ tone: "warn", text: "Name the rule's event first." });
    const [verdict] = await api.call("POST /api/events/{id}/try", {
      params: { id: values.text("past") },
      body: { rule: ruleTermsOf(values) },
    });
    const reached = channels.filter(({ id }) => verdict?.channel_ids.includes(id)).map(({ name }) => name);
    const outcome =
      reached.length > 0 ? `It would be sent to ${reached.join(", ")}.` : "It would not be sent.";
    setResult({
      tone: reached.length > 0 ? "good" : "warn",
      text: [outcome, ...(verdict?.reasons ?? [])].join(" "),
    });
  }

  return (
    <div class="trial">
      <Select
        name="past"
        label="Try it on a past event"
        options={options}
        onChange={() => setResult(undefined)}
      />
      <Button
        onClick={({ currentTarget: { form } }) =>
          form && run(form).catch((error) => setResult({ tone: "bad", text: explain(error) }))
        }
      >
        Try
      </Button>
      <div role="status">{result && <p class={`notice ${result.tone}`}>{result.text}</p>}</div>
    </div>
  );
}
