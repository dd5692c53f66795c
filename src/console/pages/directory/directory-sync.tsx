import type { JSX } from "preact";
import type { Item } from "../../../client/index.ts";
import { api } from "../../lib/api.ts";
import { usePaged } from "../../lib/lists.ts";
import { useLoad } from "../../lib/load.ts";
import type { Values } from "../../lib/values.ts";
import { Action } from "../../ui/dialog.tsx";
import { Card, Facts, Titled, When } from "../../ui/layout.tsx";
import { Copyable, SecretDialog } from "../../ui/secret.tsx";
import { Table } from "../../ui/table.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { RoleChoices, rolesOf } from "../members/roles.tsx";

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
  return (
    <Tabs
      of={{ setup: { label: "Setup", view: <Setup /> }, groups: { label: "Groups", view: <Groups /> } }}
    />
  );
}

function Setup(): JSX.Element {
  const plan = useLoad((client) => client.call("GET /api/features"));
  const isInPlan = plan.data?.features.includes("sso");
  return (
    <Card
      title="SCIM"
      lead="Your provider adds, changes and suspends members here as it does in its own directory."
      actions={
        isInPlan && (
          <Action
            label="Create a token"
            done={null}
            action="Create"
            onSubmit={(_, close) => createToken(close)}
          >
            <p>
              Whoever has it can change any member, admins included. It is a service key, which you can revoke
              under API keys.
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
                "Microsoft Entra ID": (
                  <p>
                    Open Provisioning in the application. The base URL is the Tenant URL, and the token the
                    Secret Token.
                  </p>
                ),
                Okta: (
                  <p>
                    Turn on SCIM provisioning for the application. The unique identifier is userName, and the
                    token goes in the HTTP header.
                  </p>
                ),
              }}
            />
          ) : (
            <p class="empty">Your plan does not include directory sync.</p>
          )
        }
      </When>
    </Card>
  );
}

function Groups(): JSX.Element {
  const groups = usePaged((client, query) => client.call("GET /api/groups", { query }));

  async function setRoles(
    { id, name, roles: shown }: Item<"GET /api/groups">,
    values: Values,
  ): Promise<void> {
    async function present(): Promise<string[]> {
      for await (const group of api.each("GET /api/groups", { query: { q: name.slice(0, 200) } }))
        if (group.id === id) return group.roles;
      return shown;
    }
    const roles = values.ticks("roles", await present());
    if (roles) await api.call("PUT /api/groups/{id}", { params: { id }, body: { roles } });
    await groups.reload();
  }

  return (
    <Card title="Groups from your provider" lead="A group gives its roles to everyone in it.">
      <Table
        rows={groups}
        noun={["group"]}
        empty="Your provider has sent no groups."
        search={{ placeholder: "Name" }}
        columns={{
          Group: ({ name }) => <Titled>{name}</Titled>,
          Roles: (group) => rolesOf(group) || <span class="hint">None</span>,
        }}
        menu={{
          about: ({ name }) => name,
          actions: (group) => (
            <Action
              label="Set roles"
              about={`of ${group.name}`}
              action="Save"
              done={`The roles of ${group.name} are saved`}
              onSubmit={(values) => setRoles(group, values)}
            >
              <RoleChoices initial={group.roles} />
            </Action>
          ),
        }}
      />
    </Card>
  );
}
