import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { markedEncoding } from "../../../http/encoding.ts";
import { api } from "../../lib/api.ts";
import type { Values } from "../../lib/values.ts";
import { Input, Select } from "../../ui/fields.tsx";
import { invalid } from "../../ui/form.tsx";
import { unlessOvertaken } from "../../ui/overtaken.ts";
import { RoleChoices } from "../members/roles.tsx";
import type { Connection } from "./connection.ts";
import { OidcFields } from "./oidc-fields.tsx";
import { SamlFields } from "./saml-fields.tsx";

export async function saveConnection(
  values: Values,
  saved: Connection | null,
  reload: () => Promise<void>,
): Promise<void> {
  const protocol = values.text("protocol") as Connection["protocol"];
  const provider = protocol === "saml" ? await samlBody(values) : oidcBody(values);
  const present = await api.call("GET /api/settings/sso");
  const body = {
    ...(protocol !== saved?.protocol && { ...provider, protocol }),
    ...values.edits({ ...provider, domains: values.list("domains") }),
    default_roles: values.ticks("default_roles", present?.default_roles ?? []),
  };
  const labels = { domains: "Domains that may join", issuer: "Issuer" };
  await unlessOvertaken({ labels, sent: body, shown: saved ?? {}, present: present ?? {}, reload }, () =>
    api.call("PUT /api/settings/sso", { body }).then(reload),
  );
}

function oidcBody(values: Values) {
  return {
    issuer: values.text("issuer"),
    client_id: values.text("client_id"),
    client_secret: values.text("client_secret") || undefined,
    trust_email: values.flag("trust_email"),
  };
}

async function samlBody(values: Values) {
  const bytes = await values.file("metadata_xml")?.bytes();
  if (bytes?.length === 0) throw invalid("metadata_xml", "This file is empty.");
  return {
    metadata_url: values.text("metadata_url").trim() || null,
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
