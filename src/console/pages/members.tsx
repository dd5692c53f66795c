import type { JSX } from "preact";
import type { Item } from "../../client/index.ts";
import { api } from "../lib/api.ts";
import { humanize } from "../lib/format.ts";
import { useLoad, usePages } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import { Action } from "../ui/dialog.tsx";
import { Choices, Input } from "../ui/fields.tsx";
import { Badge, Card, Time, Titled } from "../ui/layout.tsx";
import { Table } from "../ui/table.tsx";

export function RoleChoices({
  name = "roles",
  label = "Roles",
  initial,
}: {
  name?: string;
  label?: string;
  initial?: string[];
}): JSX.Element {
  const options = useSession().catalog.roles.map((role) => ({
    value: role.name,
    label: humanize(role.name),
    hint: role.description,
  }));
  return <Choices name={name} label={label} options={options} initial={initial} />;
}

const rolesOf = ({ roles }: { roles: string[] }) => roles.map(humanize).join(", ");

export function Members(): JSX.Element {
  const { can, user } = useSession();
  const mayChange = can("members:write");
  const members = usePages((client, cursor) => client.call("GET /api/members", { query: { cursor } }));
  const invitations = useLoad((client) => client.call("GET /api/invitations"));

  const invite = (
    <Action
      label="Invite"
      title="Invite a member"
      action="Send invitation"
      kind="primary"
      onSubmit={(values) =>
        api
          .call("POST /api/invitations", {
            body: { email: values.text("email"), roles: values.all("roles") },
          })
          .then(invitations.reload)
      }
    >
      <Input name="email" label="Email" inputMode="email" autocomplete="off" required />
      <RoleChoices />
    </Action>
  );

  return (
    <>
      <Card title="People" actions={mayChange && invite}>
        <Table
          rows={members}
          empty="There are no members."
          columns={{
            Member: ({ id, display_name, email, suspended }) => (
              <div class="person">
                <img src={`/avatars/${id}`} alt="" width="32" height="32" />
                <Titled note={email}>
                  {display_name} {id === user.id && <Badge>You</Badge>}{" "}
                  {suspended && <Badge tone="warn">Suspended</Badge>}
                </Titled>
              </div>
            ),
            Roles: rolesOf,
            "Two-factor": ({ mfa_enabled }) => (
              <Badge tone={mfa_enabled ? "good" : "plain"}>{mfa_enabled ? "On" : "Off"}</Badge>
            ),
          }}
          actions={mayChange && ((member) => <MemberActions member={member} reload={members.reload} />)}
        />
      </Card>
      <Card title="Invitations">
        <Table
          rows={invitations}
          empty="No invitations are open."
          columns={{
            Email: ({ email, mail_status }) => (
              <Titled>
                {email} {mail_status === "failed" && <Badge tone="bad">Mail failed</Badge>}
              </Titled>
            ),
            Roles: rolesOf,
            Expires: ({ expired, expires_at }) =>
              expired ? <Badge tone="warn">Expired</Badge> : <Time at={expires_at} />,
          }}
          actions={
            mayChange &&
            (({ id, email }) => (
              <>
                <Action
                  label="Resend"
                  about={`to ${email}`}
                  onSubmit={() =>
                    api.call("POST /api/invitations/{id}/resend", { params: { id } }).then(invitations.reload)
                  }
                >
                  <p>A new link is mailed, and the earlier one stops working.</p>
                </Action>
                <Action
                  label="Revoke"
                  about={`the invitation of ${email}`}
                  kind="danger"
                  onSubmit={() =>
                    api.call("DELETE /api/invitations/{id}", { params: { id } }).then(invitations.reload)
                  }
                >
                  <p>Its link stops working.</p>
                </Action>
              </>
            ))
          }
        />
      </Card>
    </>
  );
}

function MemberActions({
  member,
  reload,
}: {
  member: Item<"GET /api/members">;
  reload(): Promise<void>;
}): JSX.Element {
  const { user, can, refresh } = useSession();
  const params = { id: member.id };
  const about = member.display_name;
  const reloadAll = () => Promise.all([reload(), refresh()]);
  return (
    <>
      {member.mfa_enabled && member.id !== user.id && (
        <Action
          label="Reset MFA"
          about={`of ${about}`}
          kind="danger"
          onSubmit={() => api.call("POST /api/members/{id}/mfa/reset", { params }).then(reload)}
        >
          <p>
            They are signed out and lose their passkeys, and can then sign in without a code. Make sure that
            it is really them who asked.
          </p>
        </Action>
      )}
      {member.sso_linked && can("admin:organization") && (
        <Action
          label="Unlink SSO"
          about={`of ${about}`}
          kind="danger"
          onSubmit={() => api.call("DELETE /api/members/{id}/sso", { params }).then(reloadAll)}
        >
          <p>
            Their sign-ins through the provider end. Whoever next signs in there as {member.email} gets this
            account.
          </p>
        </Action>
      )}
      <Action
        label="Change roles"
        about={`of ${about}`}
        action="Save"
        onSubmit={(values) =>
          api.call("PUT /api/members/{id}", { params, body: { roles: values.all("roles") } }).then(reloadAll)
        }
      >
        <RoleChoices initial={member.roles} />
      </Action>
      {member.suspended ? (
        <Action
          label="Reactivate"
          about={about}
          onSubmit={() => api.call("POST /api/members/{id}/reactivate", { params }).then(reload)}
        >
          <p>They take a seat and can sign in again. Their earlier API keys do not come back.</p>
        </Action>
      ) : (
        member.id !== user.id && (
          <Action
            label="Suspend"
            about={about}
            kind="danger"
            onSubmit={() => api.call("POST /api/members/{id}/suspend", { params }).then(reload)}
          >
            <p>
              They are signed out, their API keys are deleted, and their seat is freed. You can reactivate the
              account later.
            </p>
          </Action>
        )
      )}
      <Action
        label="Remove"
        about={about}
        kind="danger"
        onSubmit={() => api.call("DELETE /api/members/{id}", { params }).then(reloadAll)}
      >
        <p>
          The account of {member.email} is deleted, with its API keys and sign-ins. This cannot be undone.
        </p>
      </Action>
    </>
  );
}
