// Answers "why did this not arrive?" for one event.

import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Output } from "../../../client/index.ts";
import { hasCode } from "../../lib/api.ts";
import { humanize, plural, shortened } from "../../lib/format.ts";
import { useLoad } from "../../lib/load.ts";
import { linkTo, usePlace } from "../../lib/router.ts";
import { Button } from "../../ui/button.tsx";
import { Badge, Card, Scrolled, Time, When } from "../../ui/layout.tsx";
import { DeliveryTable } from "./delivery-table.tsx";
import type { PastEvent } from "./events.tsx";
import { FateBadge } from "./events.tsx";
import type { Rule } from "./rule-form.tsx";

type Verdict = Output<"POST /api/events/{id}/try">[number];

const RULES_SHOWN = 5;

export function EventDetails(): JSX.Element {
  const id = usePlace().query.get("id") ?? "";
  const params = { id };
  const loaded = useLoad(async (client) => {
    const event = await client.call("GET /api/events/{id}", { params });
    const [verdicts, rules, channels] = await Promise.all([
      client.call("POST /api/events/{id}/try", { params }),
      client.call("GET /api/notifications/rules"),
      client.call("GET /api/notifications/channels"),
    ]);
    return { event, verdicts, rules, channels };
  }, id);
  if (hasCode(loaded.error, "not_found") || !id)
    return (
      <p class="empty">
        This event is not kept any more, or is not yours to see. <a href="#/events">All events</a>
      </p>
    );
  return (
    <When loaded={loaded}>
      {({ event, ...setting }) => (
        <>
          <Card
            title={shortened(event.title, 200)}
            lead={
              <>
                <code>{event.event}</code> · {humanize(event.severity)} ·{" "}
                <Time at={event.created_at} seconds />
              </>
            }
            actions={
              <a class="button" href="#/events">
                All events
              </a>
            }
          >
            <RuleOutcomes event={event} {...setting} />
          </Card>
          <Card title="Deliveries">
            <DeliveryTable channels={setting.channels} eventId={id} />
          </Card>
          <Card title="Payload">
            <Scrolled label="Payload" text={JSON.stringify({ ...event, rules: undefined }, null, 2)} />
          </Card>
        </>
      )}
    </When>
  );
}

interface OutcomeProps {
  event: PastEvent;
  verdicts: Verdict[];
  rules: Rule[];
  channels: { id: string; name: string }[];
}

function RuleOutcomes({ event, verdicts, rules, channels }: OutcomeProps): JSX.Element {
  const [showsAll, setShowsAll] = useState(false);
  const recorded = event.rules ?? [];
  const ruleWith = (id: string | null) => rules.find((rule) => rule.id === id);
  const nameOf = (id: string) => channels.find((channel) => channel.id === id)?.name ?? "A deleted channel";
  const unrecorded = verdicts.filter(({ rule_id }) => !recorded.some(({ id }) => id === rule_id));
  const passedOver = unrecorded.filter(({ outcome }) => outcome !== "other_event");
  const elsewhere = unrecorded.length - passedOver.length;

  const matched = recorded.map(({ id, name, outcome, until, skipped = [] }) => (
    <RuleLine key={id} name={name} rule={ruleWith(id)} event={event} badge={<FateBadge fate={outcome} />}>
      {outcome === "suppressed" && (
        <>
          One like it had just been sent, so repeats were held back until <Time at={until} />.{" "}
        </>
      )}
      {outcome === "deferred" && (
        <>
          It was held until <Time at={until} />.{" "}
        </>
      )}
      {outcome === "no_channel" && skipped.length === 0 && "The rule had no channel that would take it. "}
      {skipped.map(
        ({ channel_id, reason }) =>
          `${nameOf(channel_id)} ${reason === "off" ? "was off" : `did not take ${event.severity} events`}. `,
      )}
    </RuleLine>
  ));
  const unmatched = passedOver.map(({ rule_id, outcome, reasons }) => {
    const rule = ruleWith(rule_id);
    const wouldMatch = outcome !== "filtered" && outcome !== "off";
    return (
      <RuleLine
        key={rule_id}
        name={rule?.name ?? ""}
        rule={rule}
        event={event}
        badge={<Badge>{wouldMatch ? "Would match now" : "Did not match"}</Badge>}
      >
        {reasons.join(" ")}
      </RuleLine>
    );
  });
  const lines = [...matched, ...unmatched];

  return (
    <>
      <h3>What the rules did</h3>
      {event.rules === null && (
        <p class="notice">What the rules did with this event was not recorded. A test is sent without any.</p>
      )}
      {event.rules?.length === 0 && (
        <p class="notice warn">
          No rule matched this event{lines.length === 0 && ", and none listens for it now"}.{" "}
          <a href="#/rules">Open the rules</a>
        </p>
      )}
      {lines.length > 0 && (
        <ul class="attempts" aria-label="Rules">
          {showsAll ? lines : lines.slice(0, RULES_SHOWN)}
        </ul>
      )}
      {(elsewhere > 0 || lines.length > RULES_SHOWN) && (
        <p class="hint">
          {elsewhere > 0 && `${plural(elsewhere, "rule is", "rules are")} for other events. `}
          {lines.length > RULES_SHOWN && !showsAll && (
            <Button kind="link" onClick={() => setShowsAll(true)}>{`Show all ${lines.length} rules`}</Button>
          )}
        </p>
      )}
    </>
  );
}

interface LineProps {
  name: string;
  rule?: Rule;
  event: PastEvent;
  badge: JSX.Element;
  children: ComponentChildren;
}

/** Why a rule did not match is worked out from the rule as it is now. */
function RuleLine({ name, rule, event, badge, children }: LineProps): JSX.Element {
  const since = !rule
    ? "deleted"
    : rule.created_at > event.created_at
      ? "added"
      : rule.updated_at > event.created_at && "changed";
  return (
    <li>
      <div class="title">
        {rule ? <a href={linkTo("/rules", { q: rule.name })}>{name}</a> : name} {badge}
      </div>
      <div class="hint">
        {children} {since && `The rule was ${since} after this event.`}
      </div>
    </li>
  );
}
