import type { JSX } from "preact";
import type { Item } from "../../client/index.ts";
import { api } from "../lib/api.ts";
import { changesOf } from "../lib/changes.ts";
import { named } from "../lib/format.ts";
import { usePaged } from "../lib/lists.ts";
import { periodFilters, periodIn } from "../lib/period.ts";
import { refine, usePlace } from "../lib/router.ts";
import { useSession } from "../lib/session.ts";
import { Button } from "../ui/button.tsx";
import { Dialog, Opens } from "../ui/dialog.tsx";
import { ExportLink } from "../ui/export.tsx";
import { Card, Facts, Time, Titled } from "../ui/layout.tsx";
import { Table } from "../ui/table.tsx";

type Entry = Item<"GET /api/audit-logs">;

const idOrEmail = {
  placeholder: "Email or ID",
  isWhole: (typed: string) => !typed.includes("@") || /@.+\.\w{2}/.test(typed),
};

export function AuditLog(): JSX.Element {
  const { catalog, user } = useSession();
  const { query } = usePlace();
  const filters = {
    ...Object.fromEntries(
      ["q", "action", "actor", "target", "hide_events"].map((name) => [name, query.get(name) ?? ""]),
    ),
    ...periodIn(query, user.timezone),
  };
  const entries = usePaged((client, asked) =>
    client.call("GET /api/audit-logs", { query: { ...filters, ...asked } }),
  );
  const actions = named(catalog.audit_actions).toSorted((a, b) => a.label.localeCompare(b.label));

  return (
    <Card
      title="Every change and sign-in"
      lead="An export has everything that matches the filters."
      actions={Object.entries({ csv: "Export CSV", jsonl: "Export JSON Lines" }).map(([format, label]) => (
        <ExportLink
          key={format}
          href={`/api/audit-logs/export?${new URLSearchParams({ ...filters, format })}`}
          check={() => api.call("GET /api/audit-logs", { query: { ...filters, limit: 1 } })}
        >
          {label}
        </ExportLink>
      ))}
    >
      <Table
        rows={entries}
        noun={["entry", "entries"]}
        empty="There are no entries."
        search={{ placeholder: "Any words" }}
        filters={{
          action: { label: "Action", options: actions },
          actor: { label: "Done by", ...idOrEmail },
          target: { label: "Done to", ...idOrEmail },
          ...periodFilters,
          hide_events: { label: "Hide published events", kind: "flag" },
        }}
        columns={{
          "What happened": (entry) => (
            <Titled
              note={changesOf(entry, user)
                .map((change) => change.join(": "))
                .join(" · ")}
            >
              {entry.summary}
            </Titled>
          ),
          From: ({ actor, ip }) => (
            <span class="hint source">
              {[ip, actor.credential_id?.startsWith("key_") && "API key"].filter(Boolean).join(" · ")}
            </span>
          ),
          When: ({ created_at }) => <Time at={created_at} />,
        }}
        menu={{ about: ({ summary }) => summary, actions: (entry) => <EntryActions entry={entry} /> }}
      />
    </Card>
  );
}

function EntryActions({ entry }: { entry: Entry }): JSX.Element {
  const { actor, target, summary, created_at, ip, request_id, action } = entry;
  const { user } = useSession();
  const only = (filter: Record<string, string>) => refine({ ...filter, after: "" });
  return (
    <>
      <Opens label="Details" about={`of ${summary}`}>
        {(close) => (
          <Dialog title={summary} onClose={close}>
            <Button kind="corner" onClick={close}>
              Close
            </Button>
            <Facts of={Object.fromEntries(changesOf(entry, user))} />
            <Facts
              of={{
                When: <Time at={created_at} seconds />,
                From: ip ?? "No address",
                Action: <code>{action}</code>,
                "Done to": <code>{target.id}</code>,
                ...(actor.credential_id && { "Key or sign-in": <code>{actor.credential_id}</code> }),
                Request: <code>{request_id}</code>,
              }}
            />
          </Dialog>
        )}
      </Opens>
      <Button onClick={() => only({ actor: actor.id ?? actor.type })}>Everything by this actor</Button>
      <Button onClick={() => only({ target: target.id })}>Everything about this target</Button>
    </>
  );
}
