import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Output } from "../../client/index.ts";
import { markedEncoding } from "../../http/encoding.ts";
import { api, hasCode } from "../lib/api.ts";
import { plural } from "../lib/format.ts";
import { useLoad } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import { Action, ResultDialog } from "../ui/dialog.tsx";
import { Checkbox, Choices, Input, TextArea } from "../ui/fields.tsx";
import { Form, invalid, NeedsConfirmation, type Values } from "../ui/form.tsx";
import { Badge, Card, Time, Titled, When } from "../ui/layout.tsx";
import { Table } from "../ui/table.tsx";

const modes = [
  { value: "off", label: "Off", hint: "Any address is allowed." },
  { value: "report", label: "Report only", hint: "Nobody is refused. Whoever would be is listed below." },
  { value: "on", label: "Enforced", hint: "Only the listed addresses are allowed." },
];

const surfaces = [
  { value: "api", label: "API keys" },
  { value: "ui", label: "Sign-ins and this console" },
];

/** Tries a change without force, and stops at a warning if it would shut the member out. */
async function guarded(
  ip: string | null,
  change: (options: { force: boolean }) => Promise<unknown>,
): Promise<unknown> {
  try {
    return await change({ force: false });
  } catch (error) {
    if (!hasCode(error, "would_lock_out")) throw error;
    const warning = `This would lock you out: your address, ${ip}, would not be on the list. Add it first, unless you can get in from another.`;
    throw new NeedsConfirmation("Lock me out", warning, () => change({ force: true }));
  }
}

export function Allowlist(): JSX.Element {
  const { can, ip } = useSession();
  const mayChange = can("settings:write");
  const status = useLoad((client) => client.call("GET /api/settings/ip-whitelist/status"));
  const entries = useLoad((client) => client.call("GET /api/settings/ip-whitelist"));
  const refusals = useLoad((client) => client.call("GET /api/settings/ip-whitelist/refusals"));
  const own = useLoad(
    async (client) => ip && client.call("POST /api/settings/ip-whitelist/check", { body: { ip } }),
  );
  const reload = () => Promise.all([entries.reload(), own.reload()]);
  const add = (cidr: string, label: string) =>
    api.call("POST /api/settings/ip-whitelist", { body: { cidr, label } }).then(reload);

  function configure(values: Values): Promise<unknown> {
    const mode = values.text("mode");
    const body = {
      enabled: mode !== "off",
      report_only: mode === "report",
      applies_to: values.all("applies_to") as ("api" | "ui")[],
    };
    return guarded(ip, ({ force }) =>
      api.call("POST /api/settings/ip-whitelist/toggle", { body: { ...body, force } }),
    );
  }

  const addAction = (label: string, cidr?: string) => (
    <Action
      label={label}
      about={cidr}
      action="Add"
      onSubmit={(values) => add(values.text("cidr"), values.text("label"))}
    >
      <Input
        name="cidr"
        label="Address or range"
        initial={cidr}
        placeholder="203.0.113.0/24"
        autocomplete="off"
        required
      />
      <Input name="label" label="Label" autocomplete="off" />
    </Action>
  );

  return (
    <>
      <Card title="Enforcement">
        <When loaded={status}>
          {({ enabled, report_only, applies_to }) => (
            <Form action="Save" done="Saved" readOnly={!mayChange} onSubmit={configure}>
              <div class="row">
                <Choices
                  single
                  name="mode"
                  label="Mode"
                  options={modes}
                  initial={[enabled ? (report_only ? "report" : "on") : "off"]}
                />
                <Choices name="applies_to" label="Applies to" options={surfaces} initial={applies_to} />
              </div>
            </Form>
          )}
        </When>
      </Card>
      <Card
        title="Allowed addresses"
        lead={own.data && `Your address, ${ip}, is ${own.data.listed ? "on" : "not on"} the list.`}
        actions={
          <>
            {mayChange && own.data && !own.data.listed && (
              <Form inline action="Add my address" onSubmit={() => add(ip ?? "", "My address")} />
            )}
            {mayChange && addAction("Add a range")}
            {mayChange && <Import reload={reload} />}
            <a class="button" download href="/api/settings/ip-whitelist/export">
              Export CSV
            </a>
          </>
        }
      >
        <Table
          rows={entries}
          empty="No addresses are listed."
          columns={{
            Range: ({ cidr, warnings }) => (
              <>
                <Titled>{cidr}</Titled>
                {warnings[0] && <p class="warning">{warnings[0]}</p>}
              </>
            ),
            Label: ({ label }) => label,
            Added: ({ created_at }) => <Time at={created_at} />,
          }}
          actions={
            mayChange &&
            (({ id, cidr }) => (
              <Action
                label="Remove"
                about={cidr}
                kind="danger"
                onSubmit={() =>
                  guarded(ip, ({ force }) =>
                    api
                      .call("DELETE /api/settings/ip-whitelist/{id}", { params: { id }, query: { force } })
                      .then(reload),
                  )
                }
              >
                <p>While the list is enforced, requests from there are refused.</p>
              </Action>
            ))
          }
        />
      </Card>
      <TryAddress />
      <Card
        title="Requests from outside the list"
        lead={mayChange || can("audit:read") ? "The last 30 days." : "Your own, in the last 30 days."}
      >
        <Table
          rows={refusals}
          empty="There have been none."
          columns={{
            Address: (refusal) => <Titled note={refusal.caller_name}>{refusal.ip}</Titled>,
            Outcome: ({ enforced }) => (
              <Badge tone={enforced ? "bad" : "warn"}>{enforced ? "Refused" : "Would be refused"}</Badge>
            ),
            Requests: ({ count }) => count.toLocaleString("en"),
            "Last seen": ({ last_seen_at }) => <Time at={last_seen_at} />,
          }}
          actions={mayChange && ((refusal) => /[.:]/.test(refusal.ip) && addAction("Allow", refusal.ip))}
        />
      </Card>
    </>
  );
}

function TryAddress(): JSX.Element {
  const [result, setResult] = useState<Output<"POST /api/settings/ip-whitelist/check">>();
  const check = async (values: Values) => {
    setResult(undefined);
    setResult(await api.call("POST /api/settings/ip-whitelist/check", { body: { ip: values.text("ip") } }));
  };
  const verdict = result?.listed
    ? `is in ${result.matches.map(({ cidr }) => cidr).join(" and ")}`
    : "is not on the list";
  return (
    <Card title="Try an address">
      <Form inline action="Check" onSubmit={check} done={result && `${result.ip} ${verdict}.`}>
        <Input name="ip" label="Address" autocomplete="off" required />
      </Form>
    </Card>
  );
}

function Import({ reload }: { reload(): Promise<unknown> }): JSX.Element {
  const { ip } = useSession();

  async function submit(values: Values, close: () => void): Promise<unknown> {
    const file = values.file("file");
    const body = { text: file ? await textOf(file) : values.text("text"), replace: values.flag("replace") };
    return guarded(ip, async ({ force }) => {
      const { added, skipped, removed } = await api.call("POST /api/settings/ip-whitelist/import", {
        body: { ...body, force },
      });
      reload();
      return (
        <ResultDialog title="Imported" onClose={close}>
          {plural(added, "range")} added, {skipped} skipped as repeats, {removed} removed.
        </ResultDialog>
      );
    });
  }

  return (
    <Action label="Import" title="Import addresses" onSubmit={submit}>
      <TextArea
        name="text"
        label="Paste a list"
        rows={6}
        hint="Ranges, firewall rules, CSV or a vendor's JSON. All of it is saved, or none."
      />
      <Input name="file" label="Or choose a file" type="file" />
      <Checkbox name="replace" label="Remove the entries that are not in this list" />
    </Action>
  );
}

async function textOf(file: File): Promise<string> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  try {
    return new TextDecoder(markedEncoding(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw invalid("file", "This file is not in UTF-8. Save it as CSV UTF-8, or paste its text.");
  }
}
