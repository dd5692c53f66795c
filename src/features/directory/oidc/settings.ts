import { seal } from "../../../crypto/seal.ts";
import type { SsoConnection } from "../../../db/schema.ts";
import { type ApiError, fieldError } from "../../../http/errors.ts";
import * as field from "../../../http/fields.ts";
import { targetFault } from "../../../http/targets.ts";
import { validate } from "../../../http/validate.ts";
import type { Scoped } from "../../../runtime/context.ts";
import type { Settings, Wanted } from "../identity/settings.ts";
import { isEntra, servesEveryone } from "./issuers.ts";
import { issuerAt } from "./provider.ts";
import { clientSecretOwner } from "./relying-party.ts";

/** `before` is the connection only if it is OpenID Connect too. */
export async function oidcSettings(
  ctx: Scoped,
  before: SsoConnection | undefined,
  wanted: Wanted,
): Promise<Settings> {
  const foreign = (["metadata_url", "metadata_xml", "email_attribute"] as const).find((name) => wanted[name]);
  if (foreign)
    throw fieldError(foreign, "Only a SAML connection has this. Leave it out, or send protocol: saml.");
  const { client_id, trust_email } = { ...before, ...wanted };
  const typed = wanted.issuer === undefined ? undefined : validate(field.link, wanted.issuer, "issuer");
  const secret = wanted.client_secret
    ? await seal(ctx.config.keyring, clientSecretOwner(ctx.organizationId), wanted.client_secret)
    : before?.client_secret;
  const named = typed ?? before?.issuer;
  if (!named || !client_id || !secret) {
    const missing = !named ? "issuer" : !client_id ? "client_id" : "client_secret";
    throw fieldError(missing, "A new connection needs issuer, client_id and client_secret.");
  }
  if (trust_email && servesEveryone(named)) throw neverTrusted();
  const issuer = typed ? await confirmedIssuer(ctx, typed) : named;
  if (trust_email && servesEveryone(issuer)) throw neverTrusted();
  if (before && issuer !== before.issuer && !wanted.client_secret) {
    // Otherwise the stored secret could be read by pointing the connection at a server of one's own.
    throw fieldError("client_secret", "Another issuer needs its own client secret. Send it too.");
  }
  return {
    issuer,
    client_id,
    client_secret: secret,
    trust_email: trust_email ?? false,
    saml: null,
    check_at: null,
    isRekeyed: !!wanted.client_secret,
  };
}

function neverTrusted(): ApiError {
  return fieldError(
    "trust_email",
    "Anyone can get an account at this issuer, so its emails count only where it has verified them. Turn this off.",
  );
}

/** The issuer as the provider itself spells it. The discovery URL is taken for it too. */
async function confirmedIssuer(ctx: Scoped, typed: string): Promise<string> {
  const fault = targetFault(typed, ctx.config);
  if (fault) throw fieldError("issuer", fault);
  const issuer = typed.replace(/\/\.well-known\/openid-configuration\/?$/, "");
  if (isEntra(issuer) && servesEveryone(issuer))
    throw fieldError(
      "issuer",
      "This address serves every tenant. Use your own: https://login.microsoftonline.com/<tenant ID>/v2.0.",
    );
  return issuerAt(ctx, issuer).catch(() => {
    throw fieldError(
      "issuer",
      "No usable OpenID configuration was found. Check that /.well-known/openid-configuration under this URL names it as issuer, with public https endpoints.",
    );
  });
}
