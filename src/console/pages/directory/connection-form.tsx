import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { markedEncoding } from "../../../http/encoding.ts";
import { api } from "../../lib/api.ts";
import { Input, Select } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { invalid } from "../../ui/form.tsx";
import { RoleChoices } from "../members.tsx";
import type { Connection } from "./connection.ts";
import { OidcFields } from "./oidc-fields.tsx";
import { SamlFields } from "./saml-fields.tsx";

export async function saveConnection(values: Values, saved: Connection | null): Promise<unknown> {
  const joining = { domains: values.list("domains"), default_roles: values.all("default_roles") };
  const provider = values.text("protocol") === "saml" ? await samlBody(values, saved) : oidcBody(values);
  return api.call("PUT /api/settings/sso", { body: { ...joining, ...provider } });
}

function oidcBody(values: Values) {
  return {
    protocol: "oidc" as const,
    issuer: values.text("issuer"),
    client_id: values.text("client_id"),
    client_secret: values.text("client_secret") || undefined,
    trust_email: values.flag("trust_email"),
  };
}

async function samlBody(values: Values, saved: Connection | null) {
  const bytes = await values.file("metadata_xml")?.bytes();
  if (bytes?.length === 0) throw invalid("metadata_xml", "This file is empty.");
  const url = values.text("metadata_url").trim() || null;
  return {
    protocol: "saml" as const,
    // Sending it has it read again, and the provider may be down.
    metadata_url: url === saved?.metadata_url ? undefined : url,
    metadata_xml: bytes && new TextDecoder(markedEncoding(bytes)).decode(bytes),
    email_attribute: values.text("email_attribute").trim() || null,
  };
}

export function ConnectionFields({
  saved,
  isInPlan,
}: {
  saved: Connection | null;
  isInPlan: boolean;
}): JSX.Element {
  const [protocol, setProtocol] = useState<string>(saved?.protocol ?? "oidc");
  const same = saved?.protocol === protocol ? saved : undefined;
  return (
    <>
      {!isInPlan && (
        <p class="notice warn">
          Your plan no longer includes single sign-on. Members still sign in through it, but nobody new joins.
          You can remove domains, lower their roles and replace the secret or the certificates.
        </p>
      )}
      <Select
        name="protocol"
        label="Protocol"
        initial={protocol}
        options={[
          { value: "oidc", label: "OpenID Connect" },
          { value: "saml", label: "SAML" },
        ]}
        onChange={setProtocol}
        hint={saved && !same && "Everyone who signed in through the present connection will be signed out."}
      />
      {protocol === "saml" ? <SamlFields saved={same} /> : <OidcFields saved={same} isInPlan={isInPlan} />}
      <Input
        name="domains"
        label="Domains that may join"
        initial={saved?.domains.join(", ")}
        hint="Anyone whom the provider signs in with an email at these becomes a member."
      />
      <RoleChoices name="default_roles" label="Roles of those who join" initial={saved?.default_roles} />
    </>
  );
}
