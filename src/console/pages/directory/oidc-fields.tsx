import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { otherProvider, providerOf, providers } from "../../lib/providers.ts";
import { Checkbox, Input, Select } from "../../ui/fields.tsx";
import { Copyable } from "../../ui/secret.tsx";
import type { Connection } from "./connection.ts";

export function OidcFields({ saved, isInPlan }: { saved?: Connection; isInPlan: boolean }): JSX.Element {
  const [provider, setProvider] = useState(providerOf(saved?.issuer));
  return (
    <>
      {isInPlan && (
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
      {provider.trust !== "never" && (
        <Checkbox
          key={provider.name}
          name="trust_email"
          label="Trust this provider's emails at the domains below"
          initial={saved?.trust_email ?? provider.trust === "needed"}
          hint={`${provider.trust === "needed" ? `${provider.name} does not say that emails are verified.` : "For a provider that does not say that emails are verified."} Safe only if people cannot change their own email there.`}
        />
      )}
    </>
  );
}
