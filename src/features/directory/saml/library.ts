import {
  generateServiceProviderMetadata,
  SAML,
  type SamlConfig,
  ValidateInResponseTo,
} from "@node-saml/node-saml";
import type { Context } from "../../../runtime/context.ts";
import { MINUTE } from "../../../runtime/time.ts";
import type { SamlConnection } from "./connection.ts";
import { samlAddresses } from "./connection.ts";

const CLOCK_TOLERANCE = 2 * MINUTE;

function ourSide(ctx: Context, organizationId: string) {
  const { entityId, acsUrl } = samlAddresses(ctx, organizationId);
  // Asking for a format makes Entra override the NameID that its admin chose.
  return { issuer: entityId, callbackUrl: acsUrl, identifierFormat: null };
}

export function ourMetadata(ctx: Context, organizationId: string): string {
  return generateServiceProviderMetadata({ ...ourSide(ctx, organizationId), wantAssertionsSigned: true });
}

export function serviceProvider(
  ctx: Context,
  connection: SamlConnection,
  options: Partial<SamlConfig>,
): SAML {
  return new SAML({
    ...ourSide(ctx, connection.organization_id),
    entryPoint: connection.saml.sign_in_url,
    idpIssuer: connection.issuer,
    idpCert: connection.saml.certificates.map(({ base64 }) => base64),
    // One signature is enough, on either. A response without any still fails.
    wantAssertionsSigned: false,
    wantAuthnResponseSigned: false,
    // Otherwise whoever signed in at the provider without a password is refused there.
    disableRequestedAuthnContext: true,
    acceptedClockSkewMs: CLOCK_TOLERANCE,
    // answers.ts does both: it takes one answer to a request, and only in the browser that asked.
    validateInResponseTo: ValidateInResponseTo.never,
    rejectReplayedAssertions: false,
    ...options,
  });
}
