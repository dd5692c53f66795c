import type { JSX } from "preact";
import { api } from "../../lib/api.ts";
import { humanize } from "../../lib/format.ts";
import { useLoad } from "../../lib/load.ts";
import { providerOf } from "../../lib/providers.ts";
import { useSession } from "../../lib/session.ts";
import { Action } from "../../ui/dialog.tsx";
import { Badge, Card, Facts, Time, Titled, When } from "../../ui/layout.tsx";
import { Copyable } from "../../ui/secret.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import type { Connection } from "./connection.ts";
import { ConnectionFields, saveConnection } from "./connection-form.tsx";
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
          kind={saved ? undefined : "primary"}
          done="The connection is saved. Run a test next."
          onSubmit={(values) => saveConnection(values, saved, sso.reload)}
        >
          <ConnectionFields saved={saved} isInPlan={isInPlan !== false} />
        </Action>
      )}
      {saved?.metadata_url && (
        <Action
          label="Read metadata"
          done="The metadata was read"
          onSubmit={() =>
            api.call("PUT /api/settings/sso", { body: { metadata_url: saved.metadata_url } }).then(sso.reload)
          }
        >
          <p>
            Its certificates replace the present ones. If it names another entity ID by now, every sign-in
            through this connection ends.
          </p>
        </Action>
      )}
      {saved && (
        <Action
          label="Remove"
          done="The connection was removed"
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
  const connection = (
    <>
      <Card
        title="Identity provider"
        lead="Connect it, test it, and only then require it under Settings."
        actions={actions}
      >
        <When loaded={sso}>
          {(found) =>
            found ? (
              <Summary connection={found} isInPlan={isInPlan !== false} />
            ) : (
              <p class="empty">{empty}</p>
            )
          }
        </When>
      </Card>
      {saved && isAdmin && <TestSignIn key={JSON.stringify(saved)} />}
    </>
  );
  return (
    <Tabs
      of={{
        connection: { label: "Connection", view: connection },
        domains: !!(saved || isInPlan) && { label: "Domains", view: <Domains /> },
      }}
    />
  );
}

function Summary({ connection, isInPlan }: { connection: Connection; isInPlan: boolean }): JSX.Element {
  const { proven, domains, default_roles, metadata } = connection;
  return (
    <>
      {metadata?.warning && <p class="notice warn">{metadata.warning}</p>}
      {metadata?.error && <p class="notice warn">The metadata could not be read again. {metadata.error}</p>}
      <Facts
        of={{
          Status: <Badge tone={proven ? "good" : "warn"}>{proven ? "Working" : "Not used yet"}</Badge>,
          ...(metadata ? samlFacts(connection, metadata) : oidcFacts(connection)),
          "Who may join":
            domains.length && isInPlan
              ? `${domains.join(", ")}, as ${default_roles.map(humanize).join(", ")}`
              : "Only people who are invited",
          "Sign-in URL, for the provider's tile": (
            <Copyable text={connection.sign_in_url} about="the sign-in URL" />
          ),
        }}
      />
    </>
  );
}

function oidcFacts({ issuer, client_id, trust_email, redirect_uri }: Connection) {
  return {
    Issuer: providerOf(issuer).pattern ? `${issuer} (${providerOf(issuer).name})` : issuer,
    "Client ID": client_id,
    Emails: trust_email
      ? "Trusted at the domains that may join"
      : "Only those that the provider has verified",
    "Redirect URI": <Copyable text={redirect_uri} about="the redirect URI" />,
  };
}

function samlFacts(connection: Connection, { certificates, read_at }: NonNullable<Connection["metadata"]>) {
  return {
    "SAML provider": connection.issuer,
    Metadata: <Titled note={<Time at={read_at} />}>{connection.metadata_url ?? "From a file"}</Titled>,
    Certificates: certificates.map(({ fingerprint, expires_at }) => (
      <Titled key={fingerprint} note={`SHA-256 ${fingerprint.slice(0, 23)}…`}>
        Until <Time at={expires_at} />
      </Titled>
    )),
    "Entity ID": <Copyable text={connection.client_id} about="the entity ID" />,
    "ACS URL": <Copyable text={connection.redirect_uri} about="the ACS URL" />,
  };
}
