import type { JSX } from "preact";
import type { Output } from "../../client/operations.ts";
import { api } from "../lib/api.ts";
import { humanize } from "../lib/format.ts";
import type { Loaded } from "../lib/load.ts";
import { useLoad } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import { Action } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import type { Values } from "../ui/form.tsx";
import { Badge, Card, Facts, When } from "../ui/layout.tsx";
import { RoleChoices } from "./members.tsx";

export function SingleSignOn({ sso }: { sso: Loaded<Output<"GET /api/settings/sso">> }): JSX.Element {
  const { can } = useSession();
  const isInPlan = useLoad((client) => client.call("GET /api/features")).data?.features.includes("sso");
  const saved = sso.data;

  async function save(values: Values): Promise<void> {
    const body = {
      issuer: values.text("issuer"),
      client_id: values.text("client_id"),
      client_secret: values.text("client_secret") || undefined,
      domains: values.list("domains"),
      default_roles: values.all("default_roles"),
    };
    await api.call("PUT /api/settings/sso", { body });
    await sso.reload();
  }

  const actions = saved !== undefined && can("admin:organization") && (
    <>
      {(isInPlan || saved) && (
        <Action
          label={saved ? "Edit" : "Connect"}
          about="the identity provider"
          action="Save"
          onSubmit={save}
        >
          {isInPlan === false ? (
            <p class="notice warn">
              Your plan no longer includes single sign-on. Members still sign in through it, but nobody new
              joins. You can remove domains, lower their roles and replace the secret.
            </p>
          ) : (
            <p>
              Register a web application with your provider, with the redirect URI{" "}
              <code>{location.origin}/api/auth/sso/callback</code>.
            </p>
          )}
          <Input
            name="issuer"
            label="Issuer URL"
            initial={saved?.issuer}
            placeholder="https://id.example.com"
            hint={saved && isInPlan && "Another issuer or client ID ends every sign-in through this one."}
            required
          />
          <Input name="client_id" label="Client ID" initial={saved?.client_id} autocomplete="off" required />
          <Input
            name="client_secret"
            label="Client secret"
            type="password"
            autocomplete="new-password"
            required={!saved}
            hint={saved && "Leave it empty to keep the stored one."}
          />
          <Input
            name="domains"
            label="Domains that may join"
            initial={saved?.domains.join(", ")}
            hint="Anyone with a verified email at these becomes a member at first sign-in."
          />
          <RoleChoices name="default_roles" label="Their roles" initial={saved?.default_roles} />
        </Action>
      )}
      {saved && (
        <Action
          label="Remove"
          about="the identity provider"
          kind="danger"
          onSubmit={() => api.call("DELETE /api/settings/sso").then(sso.reload)}
        >
          <p>
            Everyone who signed in through it is signed out. While single sign-on is required, only admins can
            sign in at all.
          </p>
        </Action>
      )}
    </>
  );

  return (
    <Card title="Single sign-on" lead="One OpenID Connect provider." actions={actions}>
      <When loaded={sso}>
        {(connection) =>
          connection ? (
            <Facts
              of={{
                Status: (
                  <Badge tone={connection.proven ? "good" : "warn"}>
                    {connection.proven ? "Working" : "Not used yet"}
                  </Badge>
                ),
                Issuer: connection.issuer,
                "Client ID": connection.client_id,
                "Who may join":
                  connection.domains.length && isInPlan !== false
                    ? `${connection.domains.join(", ")}, as ${connection.default_roles.map(humanize).join(", ")}`
                    : "Only people who are invited",
              }}
            />
          ) : (
            <p class="empty">
              {isInPlan === false
                ? "Your plan does not include single sign-on."
                : "No provider is connected."}
            </p>
          )
        }
      </When>
    </Card>
  );
}
