import type { JSX } from "preact";
import type { Item } from "../../../client/index.ts";
import { type Severity, severities } from "../../../db/values.ts";
import { humanize, named, plural, shortened } from "../../lib/format.ts";
import { usePaged } from "../../lib/lists.ts";
import { periodFilters, periodIn } from "../../lib/period.ts";
import { linkTo, usePlace } from "../../lib/router.ts";
import { useSession } from "../../lib/session.ts";
import { Badge, Card, Time, Titled } from "../../ui/layout.tsx";
import { Table } from "../../ui/table.tsx";

export type PastEvent = Item<"GET /api/events">;

/** In the order in which one rule's outcome outweighs another's. */
const fates = {
  sent: { label: "Passed on", tone: "good" },
  deferred: { label: "Held for quiet hours", tone: "warn" },
  suppressed: { label: "Held as a repeat", tone: "warn" },
  no_channel: { label: "No channel took it", tone: "bad" },
  failed: { label: "A delivery failed", tone: "bad" },
  unmatched: { label: "No rule matched", tone: "plain" },
} as const;

type Fate = keyof typeof fates;

export function FateBadge({ fate }: { fate: Fate }): JSX.Element {
  return <Badge tone={fates[fate].tone}>{fates[fate].label}</Badge>;
}

function fateOf(rules: NonNullable<PastEvent["rules"]>): Fate {
  return (
    (Object.keys(fates) as Fate[]).find((fate) => rules.some(({ outcome }) => outcome === fate)) ??
    "unmatched"
  );
}

export function Events(): JSX.Element {
  const { user } = useSession();
  const period = periodIn(usePlace().query, user.timezone);
  const events = usePaged((client, asked, filter) =>
    client.call("GET /api/events", {
      query: {
        ...asked,
        ...period,
        failures: true,
        severity: filter<Severity>("severity"),
        outcome: filter<Fate>("outcome"),
      },
    }),
  );
  return (
    <Card title="What has happened" lead="Open an event to see where it went, or why it did not.">
      <Table
        rows={events}
        noun={["event"]}
        empty="There have been no events yet."
        search={{ placeholder: "Title, event name or data" }}
        filters={{
          outcome: {
            label: "Outcome",
            options: Object.entries(fates).map(([value, { label }]) => ({ value, label })),
          },
          severity: { label: "Severity", options: named(severities) },
          ...periodFilters,
        }}
        columns={{
          Event: ({ id, title, event }) => (
            <Titled note={event}>
              <a href={linkTo("/event", { id })}>{shortened(title, 100)}</a>
            </Titled>
          ),
          Severity: ({ severity }) => humanize(severity),
          Outcome({ rules, failed_deliveries: failed }) {
            if (failed) return <Badge tone="bad">{plural(failed, "delivery", "deliveries")} failed</Badge>;
            return rules ? <FateBadge fate={fateOf(rules)} /> : <span class="hint">Not recorded</span>;
          },
          When: ({ created_at }) => <Time at={created_at} />,
        }}
      />
    </Card>
  );
}
