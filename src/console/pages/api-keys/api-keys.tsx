import type { JSX } from "preact";
import { plural } from "../../lib/format.ts";
import { usePaged } from "../../lib/lists.ts";
import { useLoad } from "../../lib/load.ts";
import { linkTo } from "../../lib/router.ts";
import { useSession } from "../../lib/session.ts";
import { Attention, Badge, Card, Codes, Time, Titled } from "../../ui/layout.tsx";
import { Table } from "../../ui/table.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { CreateKey, KeyActions } from "./key-actions.tsx";
import type { Key } from "./key-form.tsx";
import { hasExpired } from "./key-form.tsx";
import { UsageChart } from "./usage-chart.tsx";

const SOON = 7 * 86_400_000;

const expiries = [
  { value: "soon", label: "Within 7 days" },
  { value: "past", label: "Expired" },
  { value: "never", label: "Never" },
];
const kinds = [
  { value: "service", label: "The organization" },
  { value: "member", label: "A member" },
];

function expiryOf(key: Key): string {
  if (key.expires_at === null) return "never";
  return hasExpired(key) ? "past" : Date.parse(key.expires_at) - Date.now() <= SOON ? "soon" : "later";
}

const columns = {
  Key: (key: Key) => (
    <Titled
      note={"user_email" in key ? `${key.prefix}… · ${key.user_email ?? "Service key"}` : `${key.prefix}…`}
    >
      {key.name}
    </Titled>
  ),
  Access: ({ scopes, allowed_cidrs }: Key) => (
    <>
      <Codes items={scopes} most={1} />
      {allowed_cidrs && (
        <div class="hint" title={allowed_cidrs.join(", ")}>
          From {allowed_cidrs.length > 1 ? `${allowed_cidrs.length} ranges` : allowed_cidrs}
        </div>
      )}
    </>
  ),
  Calls: (key: Key) => <UsageChart days={key.usage} />,
  "Last used": (key: Key) => <Time at={key.last_used_at} relative />,
  Expires(key: Key) {
    const time = <Time at={key.expires_at} relative />;
    if (hasExpired(key)) return <Badge tone="bad">Expired</Badge>;
    return expiryOf(key) === "soon" ? <Badge tone="warn">{time}</Badge> : time;
  },
};

export function ApiKeys(): JSX.Element {
  const isAdmin = useSession().can("admin:organization");
  return (
    <Tabs
      of={{
        own: { label: "Your keys", view: <OwnKeys /> },
        organization: isAdmin && { label: "All keys", view: <AllKeys /> },
      }}
    />
  );
}

function Expiring({ count, tab = "" }: { count?: number; tab?: string }): JSX.Element | null {
  if (!count) return null;
  return (
    <Attention tone="warn" href={linkTo("/api-keys", { tab, expiry: "soon" })}>
      {plural(count, "key expires", "keys expire")} within 7 days.
    </Attention>
  );
}

function OwnKeys(): JSX.Element {
  const mayChange = useSession().can("api_keys:write");
  const keys = useLoad<Key[]>((client) => client.call("GET /api/user/api-keys", { query: { usage: true } }));
  const shelf = { of: "user", reload: keys.reload } as const;
  return (
    <Card
      title="Keys that act as you"
      lead="Each is limited to what you allow it, and to your own roles."
      actions={mayChange && <CreateKey {...shelf} />}
    >
      <Expiring count={keys.data?.filter((key) => expiryOf(key) === "soon").length} />
      <Table<Key>
        rows={keys}
        noun={["key"]}
        empty="You have no API keys."
        search={{
          placeholder: "Name, prefix or scope",
          texts: ({ name, prefix, scopes }) => [name, prefix, ...scopes],
        }}
        filters={{
          expiry: { label: "Expires", options: expiries, test: (key, value) => expiryOf(key) === value },
        }}
        columns={columns}
        menu={
          mayChange && { about: ({ name }) => name, actions: (key) => <KeyActions {...shelf} apiKey={key} /> }
        }
      />
    </Card>
  );
}

function AllKeys(): JSX.Element {
  const route = "GET /api/organization/api-keys";
  const keys = usePaged<Key>((client, asked, filter) =>
    client.call(route, {
      query: {
        ...asked,
        usage: true,
        kind: filter<"service" | "member">("kind"),
        expiry: filter<"soon" | "past" | "never">("expiry"),
      },
    }),
  );
  const expiring = useLoad((client) =>
    client.call(route, { query: { expiry: "soon", limit: 1, total: true } }),
  );
  const shelf = {
    of: "organization",
    reload: () => Promise.all([keys.reload(), expiring.reload()]),
  } as const;
  return (
    <Card
      title="Every key of the organization"
      lead="A service key belongs to the organization, and outlives whoever made it."
      actions={<CreateKey {...shelf} />}
    >
      <Expiring count={expiring.data?.meta.total} tab="organization" />
      <Table<Key>
        rows={keys}
        noun={["key"]}
        empty="The organization has no API keys."
        search={{ placeholder: "Name, prefix, scope or owner" }}
        filters={{
          kind: { label: "Belongs to", options: kinds },
          expiry: { label: "Expires", options: expiries },
        }}
        columns={columns}
        menu={{ about: ({ name }) => name, actions: (key) => <KeyActions {...shelf} apiKey={key} /> }}
      />
    </Card>
  );
}
