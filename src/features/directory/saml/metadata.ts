// Reads a provider's metadata, from its URL or from a file.

import type { SamlProvider } from "../../../db/values.ts";
import { readUpTo } from "../../../http/body.ts";
import { markedEncoding } from "../../../http/encoding.ts";
import { targetFault } from "../../../http/targets.ts";
import type { Context } from "../../../runtime/context.ts";
import { SECOND } from "../../../runtime/time.ts";
import type { Certificate } from "./certificates.ts";
import { isStrong, parseCertificate } from "./certificates.ts";
import { anywhere, at, attributeOf, parseXml, textOf, type XmlElement } from "./xml.ts";

const MOST_BYTES = 512 * 1024;
const [MOST_CERTIFICATES, MOST_REDIRECTS] = [10, 3];
const REDIRECT_BINDING = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect";

export interface Metadata extends Pick<SamlProvider, "sign_in_url" | "certificates"> {
  entityId: string;
}

/** Its message is for the admin, and names the mend. */
export class MetadataFault extends Error {}

export async function fetchMetadata(ctx: Context, url: string): Promise<Metadata> {
  const text = await download(ctx, url).catch((error) => {
    if (error instanceof MetadataFault) throw error;
    throw new MetadataFault(
      "The URL did not answer. Check that it can be reached from the internet, or upload the file.",
    );
  });
  return readMetadata(ctx, text);
}

async function download(ctx: Context, first: string): Promise<string> {
  const signal = AbortSignal.timeout(10 * SECOND);
  for (let url = first, redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const fault = targetFault(url, ctx.config);
    if (fault) throw new MetadataFault(redirects ? `The URL redirects. ${fault}` : fault);
    const response = await fetch(url, { redirect: "manual", signal });
    const { bytes } = await readUpTo(response.body, MOST_BYTES + 1);
    if (bytes.length > MOST_BYTES) throw tooLarge();
    if (response.ok) return new TextDecoder(markedEncoding(bytes) ?? "utf-8").decode(bytes);
    const location = response.headers.get("location");
    if (!location)
      throw new MetadataFault(
        `The URL answered ${response.status}. Use one that opens without a sign-in, or upload the file.`,
      );
    url = new URL(location, url).href;
  }
  throw new MetadataFault("The URL redirects too often. Use the address at which it ends.");
}

function tooLarge(): MetadataFault {
  return new MetadataFault("The metadata is over 512 KB. Use that of your own application alone.");
}

export function readMetadata(ctx: Context, text: string): Metadata {
  if (text.length > MOST_BYTES) throw tooLarge();
  const root = parseXml(text.trim());
  if (!root || !/^Entit(?:y|ies)Descriptor$/.test(root.localName))
    throw new MetadataFault(
      "This is not SAML metadata. Use the provider's whole XML, which begins with EntityDescriptor.",
    );
  const [entity, another] = [root, ...anywhere(root, "EntityDescriptor")].filter(providerIn);
  if (!entity)
    throw new MetadataFault(
      "This describes no SAML 2.0 identity provider. Use the provider's metadata, and not an application's.",
    );
  if (another)
    throw new MetadataFault("This describes several providers. Use the metadata of your own alone.");
  const entityId = attributeOf(entity, "entityID") ?? "";
  if (!/^[^\p{Cc}\p{Cs}]{1,1024}$/u.test(entityId))
    throw new MetadataFault("The metadata has no usable entityID. Get it from the provider again.");
  const provider = providerIn(entity);
  return { entityId, sign_in_url: signInUrl(ctx, provider), certificates: signingCertificates(provider) };
}

function providerIn(entity: XmlElement): XmlElement | undefined {
  return at(entity, "IDPSSODescriptor").find((role) =>
    attributeOf(role, "protocolSupportEnumeration")?.includes("SAML:2.0"),
  );
}

/** Only the browser goes there, so it may be on a private network. */
function signInUrl(ctx: Context, provider: XmlElement | undefined): string {
  const service = at(provider, "SingleSignOnService").find(
    (one) => attributeOf(one, "Binding") === REDIRECT_BINDING,
  );
  if (!service)
    throw new MetadataFault(
      "The metadata has no sign-in URL for the HTTP-Redirect binding. Turn that on at the provider.",
    );
  const url = URL.parse(attributeOf(service, "Location") ?? "");
  if (url && url.href.length <= 2000 && (url.protocol === "https:" || !targetFault(url.href, ctx.config)))
    return url.href;
  throw new MetadataFault("The metadata's sign-in URL has to start with https://.");
}

function signingCertificates(provider: XmlElement | undefined): SamlProvider["certificates"] {
  const keys = at(provider, "KeyDescriptor").filter((key) => attributeOf(key, "use") !== "encryption");
  const texts = new Set(
    keys
      .flatMap((key) => at(key, "KeyInfo/X509Data/X509Certificate"))
      .map((found) => textOf(found)?.replace(/\s/g, "")),
  );
  if (texts.size === 0)
    throw new MetadataFault(
      "The metadata has no signing certificate. Give the application one at the provider.",
    );
  if (texts.size > MOST_CERTIFICATES)
    throw new MetadataFault(
      `The metadata has over ${MOST_CERTIFICATES} signing certificates. Use that of your own application alone.`,
    );
  const all = [...texts].map(readCertificate);
  const isAuthority = ({ subject }: Certificate) =>
    all.some((other) => other.issuer === subject && other.subject !== subject);
  const usable = all.filter((certificate) => isStrong(certificate) && !isAuthority(certificate));
  if (usable.length === 0)
    throw new MetadataFault(
      "No signing certificate has an RSA key of 2048 bits or more. Make one at the provider.",
    );
  return usable.map(({ raw, fingerprint256, validTo }) => ({
    base64: raw.toBase64(),
    fingerprint: fingerprint256,
    expires_at: Date.parse(validTo),
  }));
}

function readCertificate(base64 = ""): Certificate {
  try {
    return parseCertificate(base64);
  } catch {
    throw new MetadataFault(
      "A certificate in the metadata is damaged. Get the metadata from the provider again.",
    );
  }
}
