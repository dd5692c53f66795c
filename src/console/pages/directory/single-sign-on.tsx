import type { JSX } from "preact";
import { api } from "../../lib/api.ts";
import { humanize } from "../../lib/format.ts";
import { useLoad } from "../../lib/load.ts";
import { providerOf } from "../../lib/providers.ts";
import { useSession } from "../../lib/session.ts";
import { Action } from "../../ui/dialog.tsx";
import { Badge, Card, Facts, When } from "../../ui/layout.tsx";
import { Copyable } from "../../ui/secret.tsx";
import { type Connection, ConnectionFields, saveConnection } from "./connection-form.tsx";
import { Domains } from "./domains.tsx";
import { TestSignIn } from "./test-sign-in.tsx";

export function SingleSignOn(): JSX.Element {
  const isAdmin = useSession().can("admin:organization");
  const sso = useLoad((client) => client.call("GET /api/settings/sso"));
  const isInPlan = useLoad((client) => client.call("GET /api/features")).data?.features.includes("sso");
  const saved = sso.data;

  const actions = saved !== undefined && isAdmin && (
    <>
      {(isInPlan || saved) && (
        <Action
          label={saved ? "Edit" : "Connect"}
          about="the identity provider"
          action="Save"
          onSubmit={(values) => saveConnection(values).then(sso.reload)}
        >
          <ConnectionFields saved={saved} isInPlan={isInPlan !== false} />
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

  const empty =
    isInPlan === false ? "Your plan does not include single sign-on." : "No provider is connected.";
  return (
    <>
      <Card
        title="Identity provider"
        lead="Connect it, test it, and only then require it under Settings."
        actions={actions}
      >
        <When loaded={sso}>
          {(connection) =>
            connection ? (
              <Summary connection={connection} isInPlan={isInPlan !== false} />
            ) : (
              <p class="empty">{empty}</p>
            )
          }
        </When>
      </Card>
      {saved && isAdmin && <TestSignIn key={JSON.stringify(saved)} />}
      {(saved || isInPlan) && <Domains />}
    </>
  );
}

function Summary({ connection, isInPlan }: { connection: Connection; isInPlan: boolean }): JSX.Element {
  const { proven, issuer, domains, default_roles } = connection;
  return (
    <Facts
      of={{
        Status: <Badge tone={proven ? "good" : "warn"}>{proven ? "Working" : "Not used yet"}</Badge>,
        Issuer: providerOf(issuer).pattern ? `${issuer} (${providerOf(issuer).name})` : issuer,
        "Client ID": connection.client_id,
        "Who may join":
          domains.length && isInPlan
            ? `${domains.join(", ")}, as ${default_roles.map(humanize).join(", ")}`
            : "Only people who are invited",
        Emails: connection.trust_email
          ? "Trusted at those domains"
          : "Only those that the provider has verified",
        "Redirect URI": <Copyable text={connection.redirect_uri} about="the redirect URI" />,
        "Sign-in URL, for the provider's tile": (
          <Copyable text={connection.sign_in_url} about="the sign-in URL" />
        ),
      }}
    />
  );
}
