import type { SsoConnection } from "../../../db/schema.ts";
import type { SamlProvider } from "../../../db/values.ts";
import type { Context } from "../../../runtime/context.ts";
export type SamlConnection = SsoConnection & { saml: SamlProvider };

export function isSaml(connection: SsoConnection): connection is SamlConnection {
  return connection.saml !== null;
}

/** Each organization is a service provider of its own, so that a response for one is misaddressed at another. */
export function samlAddresses(ctx: Context, organizationId: string): { entityId: string; acsUrl: string } {
  const base = `${ctx.config.publicUrl}/saml/${organizationId}`;
  return { entityId: `${base}/metadata`, acsUrl: `${base}/acs` };
}

export function auditedProvider({
  sign_in_url,
  certificates,
  metadata_url,
  email_attribute,
}: SamlProvider): object {
  return {
    sign_in_url,
    certificates: certificates.map(({ fingerprint }) => fingerprint).sort(),
    metadata_url,
    email_attribute,
  };
}
