import { seal } from "../../../crypto/seal.ts";
import type { SsoConnection } from "../../../db/schema.ts";
import { fieldError } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { DAY } from "../../../runtime/time.ts";
import type { Settings, Wanted } from "../identity/settings.ts";
import { clientSecretOwner } from "../oidc/relying-party.ts";
import { samlAddresses } from "./connection.ts";
import { withReading } from "./expiry.ts";
import type { Metadata } from "./metadata.ts";

/** `before` is the connection only if it is SAML too. */
export async function samlSettings(
  ctx: Scoped,
  before: SsoConnection | undefined,
  wanted: Wanted,
): Promise<Settings> {
  if (wanted.trust_email === false)
    throw fieldError(
      "trust_email",
      "SAML has no word for a verified email, so the one that the provider signs is always trusted.",
    );
  const read = await metadataFrom(ctx, wanted);
  const issuer = read?.entityId ?? before?.issuer;
  const provider = read ?? before?.saml;
  if (!issuer || !provider)
    throw fieldError(
      "metadata_url",
      "A SAML connection needs the provider's metadata, as a URL or as a file.",
    );
  const foreign = {
    issuer: wanted.issuer && wanted.issuer !== issuer && wanted.issuer !== before?.issuer,
    client_id: wanted.client_id && wanted.client_id !== samlAddresses(ctx, ctx.organizationId).entityId,
    client_secret: wanted.client_secret,
  };
  const [field] = Object.entries(foreign).find(([, isSent]) => isSent) ?? [];
  if (field)
    throw fieldError(field, "A SAML connection takes this from the metadata, or has none. Leave it out.");

  const { metadata_url = null, email_attribute = null } = {
    ...before?.saml,
    ...(read && { metadata_url: null }),
    ...wanted,
  };
  const known = {
    read_at: ctx.now,
    error: null,
    ...before?.saml,
    ...pick(provider, ["sign_in_url", "certificates"]),
    metadata_url,
    email_attribute,
  };
  const saml = read ? withReading(known, {}, ctx.now) : { ...known, error: metadata_url && known.error };
  const isKept = ({ fingerprint }: { fingerprint: string }) =>
    saml.certificates.some((one) => one.fingerprint === fingerprint);
  return {
    issuer,
    client_id: "",
    client_secret: await seal(ctx.config.keyring, clientSecretOwner(ctx.organizationId), ""),
    trust_email: true,
    saml,
    check_at: before?.check_at ?? ctx.now + DAY,
    isRekeyed: !before?.saml?.certificates.some(isKept),
  };
}

async function metadataFrom(
  ctx: Scoped,
  { metadata_url: url, metadata_xml: xml }: Wanted,
): Promise<Metadata | undefined> {
  if (url && xml) throw fieldError("metadata_xml", "Give the metadata as a URL or as a file, and not both.");
  if (!url && !xml) return undefined;
  const { fetchMetadata, MetadataFault, readMetadata } = await import("./metadata.ts");
  try {
    return url ? await fetchMetadata(ctx, url) : readMetadata(ctx, xml ?? "");
  } catch (error) {
    if (error instanceof MetadataFault)
      throw fieldError(url ? "metadata_url" : "metadata_xml", error.message);
    throw error;
  }
}
