import type { JSX } from "preact";
import type { Item } from "../../client/index.ts";
import { humanize, startOfDay } from "../lib/format.ts";
import { usePages } from "../lib/load.ts";
import { go, usePlace } from "../lib/router.ts";
import { useSession } from "../lib/session.ts";
import { Input, Select } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Card, Time, Titled } from "../ui/layout.tsx";
import { Table } from "../ui/table.tsx";

const labelOf = (action: string) => humanize(action.replace(/^auth\./, ""));

export function AuditLog(): JSX.Element {
  const { catalog, user } = useSession();
  const { query } = usePlace();
  const day = (name: string, days: number) => {
    const date = query.get(name) ?? "";
    return Date.parse(date) ? startOfDay(date, user.timezone, days) : "";
  };
  const filters = {
    action: query.get("action") ?? "",
    actor: query.get("actor") ?? "",
    since: day("from", 0),
    until: day("to", 1),
  };
  const entries = usePages(
    (client, cursor) => client.call("GET /api/audit-logs", { query: { ...filters, cursor, limit: 25 } }),
    query.toString(),
  );
  const actions = catalog.audit_actions.toSorted().map((value) => ({ value, label: labelOf(value) }));

  return (
    <Card
      title="Every change and sign-in"
      lead="An export has everything that matches the filters."
      actions={Object.entries({ csv: "Export CSV", jsonl: "Export JSON Lines" }).map(([format, label]) => (
        <a
          key={format}
          class="button"
          download
          href={`/api/audit-logs/export?${new URLSearchParams({ ...filters, format })}`}
        >
          {label}
        </a>
      ))}
    >
      <Form
        inline
        action="Filter"
        onSubmit={(values) =>
          go(
            "/audit-log",
            Object.fromEntries(["action", "actor", "from", "to"].map((name) => [name, values.text(name)])),
          )
        }
      >
        <Select
          name="action"
          label="Action"
          initial={filters.action}
          options={[{ value: "", label: "Any" }, ...actions]}
        />
        <Input name="actor" label="Actor" initial={filters.actor} placeholder="Email or ID" />
        <Input name="from" label="From" type="date" initial={query.get("from")} />
        <Input name="to" label="To" type="date" initial={query.get("to")} />
      </Form>
      <Table
        rows={entries}
        empty="No entries match."
        columns={{
          Action: ({ action, created_at }) => (
            <Titled note={<Time at={created_at} seconds />}>{labelOf(action)}</Titled>
          ),
          By: ({ actor, ip }) => (
            <>
              {actor.name ?? humanize(actor.type)}
              <div class="hint">
                {[ip, actor.credential_id?.startsWith("key_") && "API key"].filter(Boolean).join(" · ")}
              </div>
            </>
          ),
          Changes: (entry) => <Changes {...entry} />,
        }}
      />
    </Card>
  );
}

function Changes({ changes, target }: Item<"GET /api/audit-logs">): JSX.Element {
  const shown = (value: unknown) =>
    Array.isArray(value)
      ? value.join(", ")
      : typeof value === "object"
        ? JSON.stringify(value)
        : String(value);
  return (
    <ul class="changes">
      {target.type !== "organization" && <li class="hint">{target.id}</li>}
      {Object.entries(changes).map(([field, { before, after }]) => (
        <li key={field}>
          <span class="hint">{field}</span> {before !== null && <del>{shown(before)}</del>}{" "}
          {after !== null && <ins>{shown(after)}</ins>}
        </li>
      ))}
    </ul>
  );
}
