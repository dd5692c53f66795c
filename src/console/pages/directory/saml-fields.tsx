import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { samlSteps } from "../../lib/saml-providers.ts";
import { useSession } from "../../lib/session.ts";
import { Input, Select } from "../../ui/fields.tsx";
import { Facts } from "../../ui/layout.tsx";
import { Copyable } from "../../ui/secret.tsx";
import type { Connection } from "./connection.ts";

export function SamlFields({ saved }: { saved?: Connection }): JSX.Element {
  const [provider, setProvider] = useState("Another provider");
  const base = `${location.origin}/saml/${useSession().organization.id}`;
  return (
    <>
      <Select
        name="provider"
        label="Provider"
        options={Object.keys(samlSteps).map((name) => ({ value: name, label: name }))}
        onChange={setProvider}
      />
      <div class="notice">
        <p>{samlSteps[provider]}</p>
        <Facts
          of={{
            "Entity ID": <Copyable text={`${base}/metadata`} about="the entity ID" />,
            "ACS URL": <Copyable text={`${base}/acs`} about="the ACS URL" />,
          }}
        />
        <a href={`${base}/metadata`} download="metadata.xml">
          Download both as metadata
        </a>
      </div>
      <Input
        name="metadata_url"
        label="Metadata URL"
        initial={saved?.metadata_url}
        hint="The provider's. It is read every day, so new certificates arrive by themselves."
      />
      <Input
        name="metadata_xml"
        label="Or a metadata file"
        type="file"
        hint={
          saved &&
          "Leave it empty to keep what was loaded. Metadata of another provider or application ends every sign-in through this one, maybe yours too."
        }
      />
      <Input
        name="email_attribute"
        label="Email attribute"
        initial={saved?.email_attribute}
        hint="Only if a test finds no email. People must not be able to change their own."
      />
    </>
  );
}
