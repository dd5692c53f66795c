import type { JSX } from "preact";
import { useLoad } from "../../lib/load.ts";
import { useSession } from "../../lib/session.ts";
import { Badge, Card, Time, Titled } from "../../ui/layout.tsx";
import { Table } from "../../ui/table.tsx";
import { AddRange } from "./add-range.tsx";

const outcomes = [
  { value: "true", label: "Refused" },
  { value: "false", label: "Would be refused" },
];

export function Refusals(): JSX.Element {
  const { can } = useSession();
  const mayChange = can("settings:write");
  const refusals = useLoad((client) => client.call("GET /api/settings/ip-whitelist/refusals"));
  return (
    <Card
      title="Requests from outside the list"
      lead={mayChange || can("audit:read") ? "The last 30 days." : "Your own, in the last 30 days."}
    >
      <Table
        rows={refusals}
        noun={["caller"]}
        empty="There have been none."
        search={{ placeholder: "Address, member or key", texts: ({ ip, caller_name }) => [ip, caller_name] }}
        filters={{
          enforced: {
            label: "Outcome",
            options: outcomes,
            test: ({ enforced }, value) => String(enforced) === value,
          },
        }}
        columns={{
          Address: (refusal) => <Titled note={refusal.caller_name}>{refusal.ip}</Titled>,
          Outcome: ({ enforced }) => (
            <Badge tone={enforced ? "bad" : "warn"}>{enforced ? "Refused" : "Would be refused"}</Badge>
          ),
          Requests: ({ count }) => count.toLocaleString("en"),
          "Last seen": ({ last_seen_at }) => <Time at={last_seen_at} relative />,
        }}
        menu={
          mayChange && {
            about: ({ ip }) => ip,
            actions: ({ ip }) => /[.:]/.test(ip) && <AddRange cidr={ip} onAdded={refusals.reload} />,
          }
        }
      />
    </Card>
  );
}
