import type { JSX } from "preact";
import type { Item } from "../../../client/index.ts";
import { api } from "../../lib/api.ts";
import { useLoad } from "../../lib/load.ts";
import { go, usePlace } from "../../lib/router.ts";
import { useSession } from "../../lib/session.ts";
import type { Values } from "../../lib/values.ts";
import { Action } from "../../ui/dialog.tsx";
import { ExportLink } from "../../ui/export.tsx";
import { Input } from "../../ui/fields.tsx";
import { Form } from "../../ui/form.tsx";
import { Badge, Card, Time, Titled } from "../../ui/layout.tsx";
import { Table } from "../../ui/table.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { AddRange, addRange } from "./add-range.tsx";
import { Enforcement, modeOf } from "./enforcement.tsx";
import { ImportRanges } from "./import.tsx";
import { guarded } from "./lockout.ts";
import { Refusals } from "./refusals.tsx";

const modes = {
  on: <Badge tone="good">Enforced</Badge>,
  report: <Badge tone="warn">Report only</Badge>,
  off: <Badge>Not enforced</Badge>,
};

function isAddress(text: string): boolean {
  return text.includes(":")
    ? URL.canParse(`http://[${text}]`)
    : /^[\d.]+$/.test(text) && URL.parse(`http://${text}`)?.hostname === text;
}

export function Allowlist(): JSX.Element {
  const status = useLoad((client) => client.call("GET /api/settings/ip-whitelist/status"));
  return (
    <Tabs
      of={{
        addresses: {
          label: "Addresses",
          view: <Addresses mode={status.data && modes[modeOf(status.data)]} />,
        },
        enforcement: { label: "Enforcement", view: <Enforcement status={status} /> },
        refused: { label: "Refused", view: <Refusals /> },
      }}
    />
  );
}

function Addresses({ mode }: { mode?: JSX.Element }): JSX.Element {
  const { can, ip } = useSession();
  const mayChange = can("settings:write");
  const entries = useLoad(async (client) =>
    (await client.call("GET /api/settings/ip-whitelist")).toReversed(),
  );
  const own = useLoad(
    async (client) => ip && client.call("POST /api/settings/ip-whitelist/check", { body: { ip } }),
  );
  const sought = usePlace().query.get("q") ?? "";
  const holders = useLoad(
    async (client) =>
      isAddress(sought)
        ? (await client.call("POST /api/settings/ip-whitelist/check", { body: { ip: sought } })).matches
        : [],
    sought,
  ).data;
  const reload = () => Promise.all([entries.reload(), own.reload()]);
  /** What is new is at the top of the whole list. */
  const showNew = () => reload().then(() => go("/allowlist"));

  function actions({ id, cidr, label }: Item<"PUT /api/settings/ip-whitelist/{id}">): JSX.Element {
    const params = { id };
    const relabel = (values: Values) =>
      api
        .call("PUT /api/settings/ip-whitelist/{id}", {
          params,
          body: values.edits({ label: values.text("label") }),
        })
        .then(entries.reload);
    const remove = () =>
      guarded(ip, (query) =>
        api.call("DELETE /api/settings/ip-whitelist/{id}", { params, query }).then(reload),
      );
    return (
      <>
        <Action
          label="Edit label"
          about={`of ${cidr}`}
          action="Save"
          done="The label is saved"
          onSubmit={relabel}
        >
          <Input name="label" label="Label" initial={label} autocomplete="off" />
        </Action>
        <Action label="Remove" about={cidr} kind="danger" done={`${cidr} was removed`} onSubmit={remove}>
          <p>While the list is enforced, requests from there are refused.</p>
        </Action>
      </>
    );
  }

  return (
    <Card
      title="Allowed addresses"
      lead={
        <>
          {mode} {own.data && `Your address, ${ip}, is ${own.data.listed ? "on" : "not on"} the list.`}
        </>
      }
      actions={
        <>
          {mayChange && own.data && !own.data.listed && (
            <Form inline action="Add my address" onSubmit={() => addRange(ip ?? "", "My address", showNew)} />
          )}
          <ExportLink
            href="/api/settings/ip-whitelist/export"
            check={() => api.call("GET /api/settings/ip-whitelist/status")}
          >
            Export CSV
          </ExportLink>
          {mayChange && <ImportRanges onImported={showNew} />}
          {mayChange && <AddRange onAdded={showNew} />}
        </>
      }
    >
      <Table
        rows={entries}
        noun={["range"]}
        empty="No addresses are listed."
        search={{
          placeholder: "Range, label or an address",
          texts: ({ id, cidr, label }) => [
            cidr,
            label,
            holders?.some((holder) => holder.id === id) ? sought : null,
          ],
        }}
        filters={{
          warned: {
            label: "Only those with a warning",
            kind: "flag",
            test: ({ warnings }) => warnings.length > 0,
          },
        }}
        columns={{
          Range: ({ cidr, warnings }) => (
            <>
              <Titled>{cidr}</Titled>
              {warnings[0] && <p class="warning">{warnings[0]}</p>}
            </>
          ),
          Label: ({ label }) => label,
          Added: ({ created_at }) => <Time at={created_at} relative />,
        }}
        menu={mayChange && { about: ({ cidr }) => cidr, actions }}
      />
    </Card>
  );
}
