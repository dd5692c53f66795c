import type { JSX } from "preact";
import { api } from "../../lib/api.ts";
import { conditionsIn, writtenCondition } from "../../lib/conditions.ts";
import { plural, shortened, writtenMinutes } from "../../lib/format.ts";
import { useLoad } from "../../lib/load.ts";
import { go, linkTo } from "../../lib/router.ts";
import { useSession } from "../../lib/session.ts";
import type { Values } from "../../lib/values.ts";
import { Action } from "../../ui/dialog.tsx";
import { invalid } from "../../ui/form.tsx";
import { Attention, Badge, Card, Codes, Titled } from "../../ui/layout.tsx";
import { unlessOvertaken } from "../../ui/overtaken.ts";
import { Table } from "../../ui/table.tsx";
import type { WatchedChannel } from "./channel-health.tsx";
import { readChannels } from "./channel-health.tsx";
import type { Rule } from "./rule-form.tsx";
import { RuleFields, ruleTermsOf } from "./rule-form.tsx";

const states = [
  { value: "flagged", label: "Needs attention" },
  { value: "on", label: "On" },
  { value: "off", label: "Off" },
];

function termsInWords({ filters, quiet_hours: quiet, suppress_repeats_minutes: minutes }: Rule): string {
  const parts = [
    ...conditionsIn(filters).map(writtenCondition),
    quiet && `Quiet ${quiet.start}–${quiet.end}`,
    minutes && `No repeats for ${writtenMinutes(minutes)}`,
  ];
  return parts.filter(Boolean).join(" · ");
}

/** What may keep a rule from ever sending. */
function flagsOf({ event, channel_ids }: Rule, channels: WatchedChannel[], known: string[]): string[] {
  const isKnown = known.some((name) =>
    event.endsWith("*") ? name.startsWith(event.slice(0, -1)) : name === event,
  );
  const own = channels.filter(({ id }) => channel_ids.includes(id)).map(({ condition }) => condition);
  const stop =
    own.length === 0
      ? "No channel"
      : own.includes("failing")
        ? "Its channels are failing"
        : "Its channels are off";
  const isOpen = own.some((condition) => condition !== "off" && condition !== "failing");
  return [...(isOpen ? [] : [stop]), ...(isKnown ? [] : ["Unknown event"])];
}

export function Rules(): JSX.Element {
  const mayChange = useSession().can("notifications:write");
  const loaded = useLoad(async (client) => {
    const [rules, channels, types] = await Promise.all([
      client.call("GET /api/notifications/rules"),
      readChannels(client),
      client.call("GET /api/notifications/event-types"),
    ]);
    const known = types.map(({ event }) => event);
    const newestFirst = rules.toSorted((a, b) => (a.id < b.id ? 1 : -1));
    return {
      channels,
      known,
      rules: newestFirst.map((rule) => ({ ...rule, flags: flagsOf(rule, channels, known) })),
    };
  });
  const { rules, channels = [], known = [] } = loaded.data ?? {};
  const stateOf = ({ enabled, flags }: Rule & { flags: string[] }) =>
    enabled ? ["on", flags.length > 0 && "flagged"] : ["off"];
  const flagged = rules?.filter((rule) => stateOf(rule).includes("flagged")).length ?? 0;

  async function create(values: Values): Promise<string> {
    const body = ruleTermsOf(values);
    // The API would replace the rule of that name.
    const alike = await api.call("GET /api/notifications/rules", { query: { q: body.name.slice(0, 200) } });
    if (alike.some(({ name }) => name === body.name.trim()))
      throw invalid("name", "Another rule has this name.");
    const { name } = await api.call("POST /api/notifications/rules", { body });
    await loaded.reload();
    go("/rules");
    return `${name} was added`;
  }

  async function save(rule: Rule, values: Values): Promise<void> {
    const params = { id: rule.id };
    const terms = ruleTermsOf(values);
    const present = await api.call("GET /api/notifications/rules/{id}", { params });
    const body = {
      ...values.edits(terms),
      filters: values.flag("filters.edited") ? terms.filters : undefined,
      channel_ids: values.ticks("channel_ids", present.channel_ids),
    };
    const labels = {
      filters: "Only when",
      quiet_hours: "Quiet hours",
      suppress_repeats_by: "Fields that tell events apart",
    };
    await unlessOvertaken({ labels, sent: body, shown: rule, present, reload: loaded.reload }, () =>
      api.call("PUT /api/notifications/rules/{id}", { params, body }).then(loaded.reload),
    );
  }

  const actions = (rule: Rule) => (
    <>
      <Action
        label="Edit"
        about={rule.name}
        action="Save"
        done={`${rule.name} is saved`}
        onSubmit={(values) => save(rule, values)}
      >
        <RuleFields rule={rule} channels={channels} known={known} />
      </Action>
      <Action
        label="Delete"
        about={rule.name}
        kind="danger"
        done={`${rule.name} was deleted`}
        onSubmit={() =>
          api.call("DELETE /api/notifications/rules/{id}", { params: rule }).then(loaded.reload)
        }
      >
        <p>Its events are no longer sent, unless another rule matches them.</p>
      </Action>
    </>
  );

  const namesOf = (ids: string[]) =>
    channels
      .filter(({ id }) => ids.includes(id))
      .map(({ name }) => name)
      .join(", ");
  return (
    <Card
      title="Which events go where"
      lead="An event that matches several rules reaches each channel once."
      actions={
        mayChange &&
        channels.length > 0 && (
          <Action label="Add rule" kind="primary" done={null} onSubmit={create}>
            <RuleFields channels={channels} known={known} />
          </Action>
        )
      }
    >
      {flagged > 0 && (
        <Attention tone="warn" href={linkTo("/rules", { state: "flagged" })}>
          {plural(flagged, "rule has", "rules have")} no working channel, or an event that the product does
          not list.
        </Attention>
      )}
      <Table
        rows={{ ...loaded, data: rules, earlier: undefined }}
        noun={["rule"]}
        empty={
          channels.length === 0 ? "There are no rules yet. Add a channel first." : "There are no rules yet."
        }
        search={{
          placeholder: "Name, event or channel",
          texts: (rule) => [rule.name, rule.event, termsInWords(rule), namesOf(rule.channel_ids)],
        }}
        filters={{
          state: { label: "State", options: states, test: (rule, value) => stateOf(rule).includes(value) },
        }}
        columns={{
          Rule: (rule) => <Titled note={termsInWords(rule)}>{rule.name}</Titled>,
          Event: ({ event }) => <Codes items={[event]} />,
          "Sends to": ({ channel_ids }) => shortened(namesOf(channel_ids), 50),
          State: ({ enabled, flags }) =>
            enabled && flags.length > 0 ? (
              <span class="codes">
                {flags.map((flag) => (
                  <Badge key={flag} tone="warn">
                    {flag}
                  </Badge>
                ))}
              </span>
            ) : (
              <Badge tone={enabled ? "good" : "plain"}>{enabled ? "On" : "Off"}</Badge>
            ),
        }}
        menu={mayChange && { about: ({ name }) => name, actions }}
      />
    </Card>
  );
}
