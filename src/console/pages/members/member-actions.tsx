import type { JSX } from "preact";
import type { Item } from "../../../client/index.ts";
import { api } from "../../lib/api.ts";
import { linkTo } from "../../lib/router.ts";
import { useSession } from "../../lib/session.ts";
import type { Values } from "../../lib/values.ts";
import { Button } from "../../ui/button.tsx";
import { Action } from "../../ui/dialog.tsx";
import { RoleChoices } from "./roles.tsx";
export function MemberActions({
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

  async function changeRoles(values: Values): Promise<void> {
    const roles = values.ticks("roles", (await api.call("GET /api/members/{id}", { params })).roles);
    if (roles) await api.call("PUT /api/members/{id}", { params, body: { roles } });
    await reloadAll();
  }

  return (
    <>
      <Action
        label="Change roles"
        about={`of ${about}`}
        action="Save"
        done={`The roles of ${about} are saved`}
        onSubmit={changeRoles}
      >
        <RoleChoices initial={member.roles} />
      </Action>
      {can("audit:read") && (
        <Button
          about={`of ${about}`}
          onClick={() => location.assign(linkTo("/audit-log", { actor: member.email }))}
        >
          View activity
        </Button>
      )}
      {member.mfa_enabled && member.id !== user.id && (
        <Action
          label="Reset two-factor"
          done={`Two-factor authentication is off for ${about}`}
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
          label="Unlink single sign-on"
          done={`${about} is unlinked`}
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
      {member.suspended ? (
        <Action
          label="Reactivate"
          done={`${about} can sign in again`}
          about={about}
          onSubmit={() => api.call("POST /api/members/{id}/reactivate", { params }).then(reload)}
        >
          <p>They take a seat and can sign in again. Their earlier API keys do not come back.</p>
        </Action>
      ) : (
        member.id !== user.id && (
          <Action
            label="Suspend"
            done={`${about} is suspended`}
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
        done={`${about} was removed`}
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
