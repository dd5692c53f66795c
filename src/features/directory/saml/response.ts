// Checks a provider's response. node-saml checks the signature, the issuer, the audience and the times. The rest is here.

import type { Context } from "../../../runtime/context.ts";
import { SsoFailure } from "../identity/failure.ts";
import type { Reason } from "../identity/reasons.ts";
import { madeSignature } from "./certificates.ts";
import type { SamlConnection } from "./connection.ts";
import { samlAddresses } from "./connection.ts";
import { serviceProvider } from "./library.ts";
import { anywhere, at, attributeOf, parseXml, textOf, type XmlElement } from "./xml.ts";

/** Anyone can post a response, and canonical XML costs by its elements times the namespaces in their scope. */
const [MOST_BYTES, MOST_TAGS, MOST_DEPTH, MOST_ATTRIBUTES] = [64 * 1024, 3000, 12, 12];
const SOUND_ALGORITHM = /#(?:rsa-)?sha(?:256|512)$/;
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
  if (isCrowded(root, 1)) throw new SsoFailure("response_too_large");
  return { base64, root };
}

function isCrowded(element: XmlElement, depth: number): boolean {
  if (depth > MOST_DEPTH || element.attributes.length > MOST_ATTRIBUTES) return true;
  return Array.from(element.childNodes).some((child) => child.localName && isCrowded(child, depth + 1));
}

/** The connection's certificates that made the outermost signature. A stranger's response ends here, before any costly work. */
export function signersOf({ root }: Arrived, { saml }: SamlConnection): string[] {
  const [value] = [...at(root, "Signature/SignatureValue"), ...anywhere(root, "SignatureValue")];
  return saml.certificates
    .map(({ base64 }) => base64)
    .filter((known) => madeSignature(known, textOf(value) ?? ""));
}

/** The request that it claims to answer. */
export function requestNamedIn({ root }: Arrived): string | undefined {
  return (
    attributeOf(root, "InResponseTo") ??
    attributeOf(anywhere(root, "SubjectConfirmationData")[0], "InResponseTo")
  );
}

/** Returns the assertion as it was signed, and the request that it answers. */
export async function verifyResponse(
  ctx: Context,
  connection: SamlConnection,
  arrived: Arrived,
): Promise<{ assertion: XmlElement; requestId: string }> {
  const { root, base64 } = arrived;
  const refuse = (reason: Reason) => new SsoFailure(reason, summary(root));
  const idpCert = signersOf(arrived, connection);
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
  return algorithms(root).every((name) => SOUND_ALGORITHM.test(name)) ? undefined : "weak_signature";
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
