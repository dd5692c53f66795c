import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Output } from "../../../client/index.ts";
import { api } from "../../lib/api.ts";
import { otherProvider, providerOf, providers } from "../../lib/providers.ts";
import { Checkbox, Input, Select } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { Copyable } from "../../ui/secret.tsx";
import { RoleChoices } from "../members.tsx";

export type Connection = NonNullable<Output<"GET /api/settings/sso">>;

export function saveConnection(values: Values): Promise<unknown> {
  const body = {
    issuer: values.text("issuer"),
    client_id: values.text("client_id"),
    client_secret: values.text("client_secret") || undefined,
    domains: values.list("domains"),
    default_roles: values.all("default_roles"),
    trust_email: values.flag("trust_email"),
  };
  return api.call("PUT /api/settings/sso", { body });
}

export function ConnectionFields({
  saved,
  isInPlan,
}: {
  saved: Connection | null;
  isInPlan: boolean;
}): JSX.Element {
  const [provider, setProvider] = useState(providerOf(saved?.issuer));
  return (
    <>
      {isInPlan ? (
        <>
          <Select
            name="provider"
            label="Provider"
            initial={provider.name}
            options={providers.map(({ name }) => ({ value: name, label: name }))}
            onChange={(chosen) => setProvider(providers.find(({ name }) => name === chosen) ?? otherProvider)}
          />
          <div class="notice">
            <p>{provider.steps.join(" ")}</p>
            <Copyable text={`${location.origin}/api/auth/sso/callback`} about="the redirect URI" />
          </div>
        </>
      ) : (
        <p class="notice warn">
          Your plan no longer includes single sign-on. Members still sign in through it, but nobody new joins.
          You can remove domains, lower their roles and replace the secret.
        </p>
      )}
      <Input
        name="issuer"
        label="Issuer URL"
        initial={saved?.issuer}
        hint={`Such as ${provider.issuer}${saved && isInPlan ? " · Another issuer or client ID ends every sign-in through this one." : ""}`}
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
        hint="Anyone whom the provider signs in with an email at these becomes a member."
      />
      {provider.trust !== "never" && (
        <Checkbox
          key={provider.name}
          name="trust_email"
          label="Trust this provider's emails at these domains"
          initial={saved?.trust_email ?? provider.trust === "needed"}
          hint={`${provider.trust === "needed" ? `${provider.name} does not say that emails are verified.` : "For a provider that does not say that emails are verified."} Safe only if people cannot change their own email there.`}
        />
      )}
      <RoleChoices name="default_roles" label="Roles of those who join" initial={saved?.default_roles} />
    </>
  );
}
