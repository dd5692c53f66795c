import type { JSX } from "preact";
import { api } from "../../lib/api.ts";
import { humanize } from "../../lib/format.ts";
import { useLoad, usePages } from "../../lib/load.ts";
import { Action } from "../../ui/dialog.tsx";
import { Card, Facts, When } from "../../ui/layout.tsx";
import { Copyable, SecretDialog } from "../../ui/secret.tsx";
import { Table } from "../../ui/table.tsx";
import { RoleChoices } from "../members.tsx";

async function createToken(close: () => void): Promise<JSX.Element> {
  const { secret } = await api.call("POST /api/organization/api-keys", {
    body: { name: "Directory sync", scopes: ["scim:write"] },
  });
  return (
    <SecretDialog title="The directory's token" secret={secret} onClose={close}>
      Paste it into your provider now. It is shown only once.
    </SecretDialog>
  );
}

export function DirectorySync(): JSX.Element {
  const plan = useLoad((client) => client.call("GET /api/features"));
  const groups = usePages((client, cursor) => client.call("GET /api/groups", { query: { cursor } }));
  const isInPlan = plan.data?.features.includes("sso");
  return (
    <>
      <Card
        title="SCIM"
        lead="Your provider adds, changes and suspends members here as it does in its own directory."
        actions={
          isInPlan && (
            <Action label="Create a token" action="Create" onSubmit={(_, close) => createToken(close)}>
              <p>
                Whoever has it can change any member, admins included. It is a service key, which you can
                revoke under API keys.
              </p>
            </Action>
          )
        }
      >
        <When loaded={plan}>
          {() =>
            isInPlan ? (
              <Facts
                of={{
                  "Base URL": <Copyable text={`${location.origin}/scim/v2`} about="the base URL" />,
                  "Microsoft Entra ID":
                    "Open Provisioning in the application. The base URL is the Tenant URL, and the token the Secret Token.",
                  Okta: "Turn on SCIM provisioning for the application. The unique identifier is userName, and the token goes in the HTTP header.",
                }}
              />
            ) : (
              <p class="empty">Your plan does not include directory sync.</p>
            )
          }
        </When>
      </Card>
      <Card title="Groups" lead="A group gives its roles to everyone in it.">
        <Table
          rows={groups}
          empty="Your provider has sent no groups."
          columns={{
            Group: ({ name }) => name,
            Roles: ({ roles }) => roles.map(humanize).join(", ") || <span class="hint">None</span>,
          }}
          actions={({ id, name, roles }) => (
            <Action
              label="Set roles"
              about={`of ${name}`}
              action="Save"
              onSubmit={(values) =>
                api
                  .call("PUT /api/groups/{id}", { params: { id }, body: { roles: values.all("roles") } })
                  .then(groups.reload)
              }
            >
              <RoleChoices initial={roles} />
            </Action>
          )}
        />
      </Card>
    </>
  );
}
