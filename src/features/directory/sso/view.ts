import type { z } from "zod";
import type { SsoConnection } from "../../../db/schema.ts";
import { MASK } from "../../../http/mask.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";
import { redirectUri } from "../oidc/relying-party.ts";
import { samlAddresses } from "../saml/connection.ts";
import { expiryWarning } from "../saml/expiry.ts";
import type { Connection } from "./contract.ts";

export function showConnection(
  ctx: Scoped,
  connection: SsoConnection,
  { proven }: { proven: boolean },
): z.output<typeof Connection> {
  const { saml } = connection;
  const { entityId, acsUrl } = samlAddresses(ctx, ctx.organizationId);
  return {
    protocol: saml ? "saml" : "oidc",
    ...pick(connection, ["issuer", "domains", "default_roles", "trust_email"]),
    client_id: saml ? entityId : connection.client_id,
    client_secret: MASK,
    redirect_uri: saml ? acsUrl : redirectUri(ctx),
    sign_in_url: `${ctx.config.publicUrl}/api/auth/sso/start?organization=${ctx.organizationId}`,
    metadata_url: saml?.metadata_url ?? null,
    email_attribute: saml?.email_attribute ?? null,
    metadata: saml && {
      sign_in_url: saml.sign_in_url,
      certificates: saml.certificates.map(({ fingerprint, expires_at }) => ({
        fingerprint,
        expires_at: iso(expires_at),
      })),
      read_at: iso(saml.read_at),
      error: saml.error,
      warning: expiryWarning(saml, ctx.now)?.text ?? null,
    },
    proven,
    updated_at: iso(connection.updated_at),
  };
}
