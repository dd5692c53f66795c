// Checks a provider's response. node-saml checks the signature, the issuer, the audience and the times. The rest is here.

import type { Context } from "../../../runtime/context.ts";
import { SsoFailure } from "../identity/failure.ts";
import type { Reason } from "../identity/reasons.ts";
import type { SamlConnection } from "./connection.ts";
import { samlAddresses } from "./connection.ts";
import { serviceProvider } from "./library.ts";
import { anywhere, at, attributeOf, certificatesIn, parseXml, textOf, type XmlElement } from "./xml.ts";

/** Checking a signature costs about 3 ms for each KB, and anyone can ask for it. */
const [MOST_BYTES, MOST_TAGS] = [64 * 1024, 3000];
const SUCCESS = "urn:oasis:names:tc:SAML:2.0:status:Success";
const BEARER = "urn:oasis:names:tc:SAML:2.0:cm:bearer";

/** The library tells its refusals apart only by their words. */
const REFUSALS: [RegExp, Reason][] = [
  [/^Invalid (?:document )?signature/, "response_changed"],
  [/^(?:Unknown|Missing) SAML issuer/, "wrong_issuer"],
  [/^SAML assertion (?:audience mismatch|has no Audience|AudienceRestriction)/, "wrong_audience"],
  [/^SAML assertion (?:expired|not yet valid)|^No valid subject confirmation/, "response_expired"],
];

/** A response as it arrived. Nothing in it is to be believed yet. */
export interface Arrived {
  base64: string;
  root: XmlElement;
}

export function readResponse(base64: string): Arrived {
  const bytes = Buffer.from(base64, "base64");
  const xml = bytes.toString();
  if (bytes.length > MOST_BYTES || xml.split("<").length > MOST_TAGS)
    throw new SsoFailure("response_too_large");
  const root = parseXml(xml);
  if (root?.localName !== "Response") throw new SsoFailure("response_invalid");
  return { base64, root };
}

/** The connection's certificates that may have signed it. A signature need not say which did. */
export function likelySigners({ root }: Arrived, { saml }: SamlConnection): string[] {
  const named = anywhere(root, "Signature").flatMap(certificatesIn);
  return saml.certificates
    .map(({ base64 }) => base64)
    .filter((known) => named.length === 0 || named.includes(known));
}

/** Returns the assertion as it was signed, and the request that it answers. */
export async function verifyResponse(
  ctx: Context,
  connection: SamlConnection,
  arrived: Arrived,
): Promise<{ assertion: XmlElement; requestId: string }> {
  const { root, base64 } = arrived;
  const refuse = (reason: Reason) => new SsoFailure(reason, summary(root));
  const idpCert = likelySigners(arrived, connection);
  const fault = plainFault(root) ?? (idpCert.length === 0 && "unknown_certificate");
  if (fault) throw refuse(fault);

  const wantAuthnResponseSigned = at(root, "Signature").length > 0;
  const { profile } = await serviceProvider(ctx, connection, { idpCert, wantAuthnResponseSigned })
    .validatePostResponseAsync({ SAMLResponse: base64 })
    .catch((error) => {
      throw refuse(REFUSALS.find(([words]) => words.test(Object(error).message))?.[1] ?? "response_invalid");
    });
  const assertion = parseXml(profile?.getAssertionXml?.() ?? "");
  // With one confirmation, it is the one whose times the library has checked.
  const [confirmation, another] = at(assertion, "Subject/SubjectConfirmation");
  const [data] = at(confirmation, "SubjectConfirmationData");
  const requestId = attributeOf(data, "InResponseTo");
  const isBearer =
    !another && attributeOf(confirmation, "Method") === BEARER && attributeOf(data, "NotOnOrAfter");
  if (!assertion || !isBearer || !requestId || requestId !== (attributeOf(root, "InResponseTo") ?? requestId))
    throw refuse("response_invalid");
  const { acsUrl } = samlAddresses(ctx, connection.organization_id);
  if (attributeOf(data, "Recipient") !== acsUrl || (attributeOf(root, "Destination") ?? acsUrl) !== acsUrl)
    throw refuse("wrong_recipient");
  return { assertion, requestId };
}

/** What can be seen without a key. The library lets the first and the last pass. */
function plainFault(root: XmlElement): Reason | undefined {
  if (attributeOf(at(root, "Status/StatusCode")[0], "Value") !== SUCCESS) return "provider_refused";
  if (at(root, "EncryptedAssertion").length > 0) return "response_encrypted";
  if (at(root, "Assertion").length !== 1) return "response_invalid";
  if (anywhere(root, "Signature").length === 0) return "response_unsigned";
  return algorithms(root).some((name) => /sha1|md5/i.test(name)) ? "weak_signature" : undefined;
}

function algorithms(root: XmlElement): string[] {
  const methods = [...anywhere(root, "SignatureMethod"), ...anywhere(root, "DigestMethod")];
  return [...new Set(methods.map((method) => attributeOf(method, "Algorithm") ?? ""))];
}

/** For a test sign-in's report. */
function summary(root: XmlElement): Record<string, string | undefined> {
  const first = (name: string) => anywhere(root, name)[0];
  const said = {
    Status: attributeOf(anywhere(root, "StatusCode").at(-1), "Value"),
    StatusMessage: textOf(first("StatusMessage")),
    Issuer: textOf(first("Issuer")),
    Audience: textOf(first("Audience")),
    Destination: attributeOf(root, "Destination"),
    Recipient: attributeOf(first("SubjectConfirmationData"), "Recipient"),
    NotBefore: attributeOf(first("Conditions"), "NotBefore"),
    NotOnOrAfter: attributeOf(first("Conditions"), "NotOnOrAfter"),
    Algorithms: algorithms(root).join(" ") || undefined,
  };
  // It travels in a URL.
  return Object.fromEntries(Object.entries(said).map(([name, value]) => [name, value?.slice(0, 200)]));
}
