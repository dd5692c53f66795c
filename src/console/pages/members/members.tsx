import type { JSX } from "preact";
import { named } from "../../lib/format.ts";
import { asFlag, usePaged } from "../../lib/lists.ts";
import { useLoad } from "../../lib/load.ts";
import { useSession } from "../../lib/session.ts";
import { Badge, Card, Time, Titled } from "../../ui/layout.tsx";
import { Table } from "../../ui/table.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { Invitations, Invite } from "./invitations.tsx";
import { MemberActions } from "./member-actions.tsx";
import { rolesOf } from "./roles.tsx";

const mfaStates = [
  { value: "true", label: "On" },
  { value: "false", label: "Off" },
];
const states = [
  { value: "false", label: "Active" },
  { value: "true", label: "Suspended" },
];

export function Members(): JSX.Element {
  const invitations = useLoad((client) => client.call("GET /api/invitations"));
  const invite = useSession().can("members:write") && <Invite reload={invitations.reload} />;
  return (
    <Tabs
      of={{
        people: { label: "People", view: <People invite={invite} /> },
        invitations: {
          label: "Invitations",
          count: invitations.data?.length,
          view: <Invitations invitations={invitations} invite={invite} />,
        },
      }}
    />
  );
}

function People({ invite }: { invite: JSX.Element | false }): JSX.Element {
  const { can, user, catalog } = useSession();
  const members = usePaged((client, asked, filter) =>
    client.call("GET /api/members", {
      query: {
        ...asked,
        role: filter("role"),
        mfa_enabled: asFlag(filter("mfa")),
        suspended: asFlag(filter("suspended")),
      },
    }),
  );
  return (
    <Card title="Everyone with an account" actions={invite}>
      <Table
        rows={members}
        noun={["member"]}
        empty="There are no members."
        search={{ placeholder: "Name or email" }}
        filters={{
          role: { label: "Role", options: named(catalog.roles.map(({ name }) => name)) },
          mfa: { label: "Two-factor", options: mfaStates },
          suspended: { label: "State", options: states },
        }}
        columns={{
          Member: ({ id, display_name, email }) => (
            <div class="person">
              <img src={`/avatars/${id}`} alt="" width="32" height="32" />
              <Titled note={email}>
                {display_name} {id === user.id && <Badge>You</Badge>}
              </Titled>
            </div>
          ),
          Role: rolesOf,
          "Two-factor": ({ mfa_enabled }) => (
            <Badge tone={mfa_enabled ? "good" : "plain"}>{mfa_enabled ? "On" : "Off"}</Badge>
          ),
          "Last active": ({ last_active_at }) => <Time at={last_active_at} relative />,
          State: ({ suspended }) => (suspended ? <Badge tone="warn">Suspended</Badge> : "Active"),
        }}
        menu={
          can("members:write") && {
            about: (member) => member.display_name,
            actions: (member) => <MemberActions member={member} reload={members.reload} />,
          }
        }
      />
    </Card>
  );
}
