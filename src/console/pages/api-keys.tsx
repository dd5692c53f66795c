import type { JSX } from "preact";
import type { Item } from "../../client/index.ts";
import { api } from "../lib/api.ts";
import { useLoad, usePages } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import { Action } from "../ui/dialog.tsx";
import { Choices, Input, Select, TextArea } from "../ui/fields.tsx";
import type { Values } from "../ui/form.tsx";
import { Badge, Card, Codes, Time, Titled } from "../ui/layout.tsx";
import { SecretDialog } from "../ui/secret.tsx";
import { Table } from "../ui/table.tsx";

type Key = Item<"GET /api/user/api-keys/{id}"> & { user_email?: string | null };

interface Shelf {
  /** Whose keys these are, as the routes name it. */
  of: "user" | "organization";
  reload(): Promise<unknown>;
}

const lifetimes = [
  { value: "30", label: "In 30 days" },
  { value: "90", label: "In 90 days" },
  { value: "365", label: "In a year" },
  { value: "", label: "Never" },
];

const UNCHANGED = "unchanged";

const gracePeriods = [
  { value: "0", label: "At once" },
  { value: "60", label: "In an hour" },
  { value: "1440", label: "In a day" },
  { value: "10080", label: "In a week" },
];

const columns = {
  Key: (key: Key) => (
    <Titled
      note={[`${key.prefix}…`, key.user_email === null ? "Service key" : key.user_email]
        .filter(Boolean)
        .join(" · ")}
    >
      {key.name}
    </Titled>
  ),
  Access: ({ scopes, allowed_cidrs }: Key) => (
    <>
      <Codes items={scopes} />
      {allowed_cidrs && <div class="hint">Only from {allowed_cidrs.join(", ")}</div>}
    </>
  ),
  "Last used": (key: Key) => <Time at={key.last_used_at} />,
  Expires: (key: Key) => (hasExpired(key) ? <Badge tone="bad">Expired</Badge> : <Time at={key.expires_at} />),
};

function hasExpired({ expires_at }: Key): boolean {
  return expires_at !== null && Date.parse(expires_at) <= Date.now();
}

export function ApiKeys(): JSX.Element {
  const { can } = useSession();
  const isAdmin = can("admin:organization");
  const mine = useLoad<Key[]>((client) => client.call("GET /api/user/api-keys"));
  const all = usePages<Key>(async (client, cursor) =>
    isAdmin
      ? client.call("GET /api/organization/api-keys", { query: { cursor } })
      : { data: [], meta: { next_cursor: null } },
  );
  const reload = () => Promise.all([mine.reload(), all.reload()]);
  return (
    <>
      <Card
        title="Your keys"
        lead="A key acts as you, within its scopes and your roles."
        actions={can("api_keys:write") && <Create of="user" reload={reload} />}
      >
        <Table<Key>
          rows={mine}
          empty="You have no API keys."
          columns={columns}
          actions={can("api_keys:write") && ((key) => <KeyActions of="user" reload={reload} apiKey={key} />)}
        />
      </Card>
      {isAdmin && (
        <Card
          title="All keys of the organization"
          lead="A service key belongs to the organization, and outlives whoever made it."
          actions={<Create of="organization" reload={reload} />}
        >
          <Table<Key>
            rows={all}
            empty="The organization has no API keys."
            columns={columns}
            actions={(key) => <KeyActions of="organization" reload={reload} apiKey={key} />}
          />
        </Card>
      )}
    </>
  );
}

function KeyFields({ apiKey }: { apiKey?: Key }): JSX.Element {
  const { catalog, can } = useSession();
  const offered = catalog.scopes.filter(({ name }) => can(name) || apiKey?.scopes.includes(name));
  const options = offered.map(({ name, description }) => ({ value: name, label: name, hint: description }));
  return (
    <>
      <Input name="name" label="Name" initial={apiKey?.name} autocomplete="off" required />
      {!apiKey && <Select name="expires_in_days" label="Expires" options={lifetimes} initial="90" />}
      {apiKey && !hasExpired(apiKey) && (
        <Select
          name="expires_in_days"
          label="Expires"
          options={[{ value: UNCHANGED, label: "As before" }, ...lifetimes]}
        />
      )}
      <Choices name="scopes" label="Scopes" options={options} initial={apiKey?.scopes} columns />
      <TextArea
        name="allowed_cidrs"
        label="Allowed addresses"
        rows={2}
        initial={apiKey?.allowed_cidrs?.join("\n")}
        hint="One address or range a line. Leave it empty for any."
      />
    </>
  );
}

function termsOf(values: Values) {
  return {
    name: values.text("name"),
    scopes: values.all("scopes"),
    allowed_cidrs: values.list("allowed_cidrs"),
    ...(values.flag("expires_in_days") &&
      values.text("expires_in_days") !== UNCHANGED && { expires_in_days: values.number("expires_in_days") }),
  };
}

function shownOnce({ name, secret }: { name: string; secret: string }, close: () => void): JSX.Element {
  return (
    <SecretDialog title={`The secret of ${name}`} secret={secret} onClose={close}>
      Copy it now. It is not shown again.
    </SecretDialog>
  );
}

function Create({ of, reload }: Shelf): JSX.Element {
  const label = of === "user" ? "Create key" : "Create service key";
  async function create(values: Values, close: () => void): Promise<JSX.Element> {
    const key = await api.call(`POST /api/${of}/api-keys`, { body: termsOf(values) });
    reload();
    return shownOnce(key, close);
  }
  return (
    <Action label={label} kind={of === "user" ? "primary" : undefined} onSubmit={create}>
      <KeyFields />
    </Action>
  );
}

function KeyActions({ of, reload, apiKey }: Shelf & { apiKey: Key }): JSX.Element {
  const params = { id: apiKey.id };
  const about = apiKey.name;
  const save = (values: Values) =>
    api.call(`PUT /api/${of}/api-keys/{id}`, { params, body: termsOf(values) }).then(reload);

  async function regenerate(values: Values, close: () => void): Promise<JSX.Element> {
    const body = { grace_period_minutes: values.number("grace_period_minutes") };
    return shownOnce(await api.call(`POST /api/${of}/api-keys/{id}/regenerate`, { params, body }), close);
  }

  return (
    <>
      {(of === "user" || apiKey.user_id === null) && (
        <>
          <Action label="Edit" about={about} action="Save" onSubmit={save}>
            <KeyFields apiKey={apiKey} />
          </Action>
          <Action label="Regenerate" about={about} danger onSubmit={regenerate}>
            <Select name="grace_period_minutes" label="The old secret stops working" options={gracePeriods} />
          </Action>
        </>
      )}
      <Action
        label="Revoke"
        about={about}
        kind="danger"
        onSubmit={() => api.call(`DELETE /api/${of}/api-keys/{id}`, { params }).then(reload)}
      >
        <p>Whatever uses this key stops working, and so do the invitations it sent. This cannot be undone.</p>
      </Action>
    </>
  );
}
