// A stand-in for the SAML providers that cannot be installed, with the habits that each one documents.
import { execFileSync } from "node:child_process";
import { randomUUID, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { inflateRawSync } from "node:zlib";
import { SignedXml } from "xml-crypto";

const SAML = "urn:oasis:names:tc:SAML:2.0";
const CLAIMS = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims";
const EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#";
const ALGORITHMS = {
  sha256: ["http://www.w3.org/2001/04/xmldsig-more#rsa-sha256", "http://www.w3.org/2001/04/xmlenc#sha256"],
  sha1: ["http://www.w3.org/2000/09/xmldsig#rsa-sha1", "http://www.w3.org/2000/09/xmldsig#sha1"],
};

export function newCertificate({ days = 3650, key = "rsa:2048" } = {}) {
  const pem = execFileSync(
    "openssl",
    `req -x509 -newkey ${key} -nodes -keyout - -subj /CN=provider -days ${days}`.split(" "),
    { encoding: "utf8", stdio: "pipe" },
  );
  const certificate = new X509Certificate(pem);
  return {
    key: pem.slice(0, pem.indexOf("-----BEGIN CERTIFICATE")),
    pem: certificate.toString(),
    base64: certificate.raw.toString("base64"),
    fingerprint: certificate.fingerprint256,
  };
}

/** What each sends about a person. `minutes` is the assertion's validity, before and after now. */
export const vendors = {
  Entra: ({ id, email, given, family }) => ({
    sign: ["Assertion"],
    minutes: [0, 70],
    nameId: `${id}@acme.onmicrosoft.com`,
    attributes: {
      "http://schemas.microsoft.com/identity/claims/objectidentifier": id,
      "http://schemas.microsoft.com/ws/2008/06/identity/claims/groups": Array.from({ length: 150 }, () =>
        randomUUID(),
      ),
      [`${CLAIMS}/name`]: `${id}@acme.onmicrosoft.com`,
      [`${CLAIMS}/emailaddress`]: email,
      [`${CLAIMS}/givenname`]: given,
      [`${CLAIMS}/surname`]: family,
    },
  }),
  Okta: ({ id, email, given, family }) => ({
    sign: ["Assertion", "Response"],
    nameId: id,
    attributes: { email, firstName: given, lastName: family },
  }),
  Google: ({ email, given, family }) => ({
    sign: ["Assertion"],
    nameId: email,
    attributes: { "First Name": given, "Last Name": family },
  }),
  "AD FS": ({ email, given, family }) => ({
    sign: ["Assertion"],
    minutes: [0, 60],
    attributes: { [`${CLAIMS}/upn`]: email, [`${CLAIMS}/name`]: `${given} ${family}` },
  }),
  OneLogin: ({ email, given, family }) => ({
    sign: ["Response"],
    minutes: [3, 3],
    nameId: email,
    attributes: { "User.email": email, "User.FirstName": given, "User.LastName": family },
  }),
};

const escaped = (text) => String(text).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const inMinutes = (minutes) => new Date(Date.now() + minutes * 60_000).toISOString();
const keyInfo = ({ base64 }) =>
  `<KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>${base64.replace(/.{64}/g, "$&\n")}</X509Certificate></X509Data></KeyInfo>`;

export function metadataOf(entityId, certificates, signInUrl = "https://idp.example.com/sso?tenant=1") {
  const keys = certificates.map(
    (certificate) => `<KeyDescriptor use="signing">${keyInfo(certificate)}</KeyDescriptor>`,
  );
  return `\ufeff<?xml version="1.0" encoding="utf-8"?>
<EntityDescriptor xmlns="${SAML}:metadata" entityID="${entityId}"><IDPSSODescriptor protocolSupportEnumeration="${SAML}:protocol">${keys.join("")}
<SingleSignOnService Binding="${SAML}:bindings:HTTP-POST" Location="https://idp.example.com/post"/>
<SingleSignOnService Binding="${SAML}:bindings:HTTP-Redirect" Location="${escaped(signInUrl)}"/></IDPSSODescriptor></EntityDescriptor>`;
}

/** The request in a URL that leads to the provider. */
export function requestIn(url) {
  const query = new URL(url).searchParams;
  const xml = inflateRawSync(Buffer.from(query.get("SAMLRequest"), "base64")).toString();
  return {
    xml,
    relayState: query.get("RelayState"),
    requestId: / ID="([^"]+)"/.exec(xml)[1],
    recipient: /AssertionConsumerServiceURL="([^"]+)"/.exec(xml)[1],
    audience: /Issuer[^>]*>([^<]+)/.exec(xml)[1],
  };
}

/** `edit` changes the XML before it is signed, and `tamper` afterwards. */
export function responseTo({
  issuer,
  certificate,
  requestId,
  recipient,
  audience,
  nameId,
  format = "unspecified",
  destination = recipient,
  attributes = {},
  sign = ["Assertion"],
  hash = "sha256",
  minutes: [before, after] = [5, 5],
  signedInAt = inMinutes(0),
  status = "Success",
  namesCertificate = true,
  edit = (xml) => xml,
  tamper = (xml) => xml,
}) {
  const answers = requestId ? `InResponseTo="${requestId}"` : "";
  const values = Object.entries(attributes).map(
    ([name, value]) =>
      `<Attribute Name="${name}">${[value]
        .flat()
        .map((one) => `<AttributeValue>${escaped(one)}</AttributeValue>`)
        .join("")}</Attribute>`,
  );
  const head = () => `ID="_${randomUUID()}" Version="2.0" IssueInstant="${inMinutes(0)}"`;
  const unsigned = `<samlp:Response xmlns:samlp="${SAML}:protocol" ${head()} Destination="${destination}" ${answers}>
<Issuer xmlns="${SAML}:assertion">${issuer}</Issuer><samlp:Status><samlp:StatusCode Value="${SAML}:status:${status}"/></samlp:Status>
<Assertion xmlns="${SAML}:assertion" ${head()}><Issuer>${issuer}</Issuer>
<Subject>${nameId ? `<NameID Format="${SAML}:nameid-format:${format}">${escaped(nameId)}</NameID>` : ""}<SubjectConfirmation Method="${SAML}:cm:bearer">
<SubjectConfirmationData ${answers} NotOnOrAfter="${inMinutes(after)}" Recipient="${recipient}"/></SubjectConfirmation></Subject>
<Conditions NotBefore="${inMinutes(-before)}" NotOnOrAfter="${inMinutes(after)}"><AudienceRestriction><Audience>${audience}</Audience></AudienceRestriction></Conditions>
<AttributeStatement>${values.join("")}</AttributeStatement><AuthnStatement AuthnInstant="${signedInAt}"/></Assertion></samlp:Response>`;
  const [signatureAlgorithm, digestAlgorithm] = ALGORITHMS[hash];
  const signed = sign.reduce((xml, name) => {
    const signer = new SignedXml({
      privateKey: certificate.key,
      publicCert: namesCertificate ? certificate.pem : undefined,
      signatureAlgorithm,
      canonicalizationAlgorithm: EXCLUSIVE,
    });
    const xpath = `//*[local-name()='${name}']`;
    signer.addReference({
      xpath,
      digestAlgorithm,
      transforms: ["http://www.w3.org/2000/09/xmldsig#enveloped-signature", EXCLUSIVE],
    });
    signer.computeSignature(xml, {
      location: { reference: `${xpath}/*[local-name()='Issuer']`, action: "after" },
    });
    return signer.getSignedXml();
  }, edit(unsigned));
  return Buffer.from(tamper(signed)).toString("base64");
}

/** Posts a response as the provider's page would, and follows the redirect with the browser's cookie. */
export async function postResponse(caller, acsUrl, form, cookie = "") {
  const posted = await caller.post(new URL(acsUrl).pathname, new URLSearchParams(form).toString(), {
    headers: { origin: "https://idp.example.com", "content-type": "application/x-www-form-urlencoded" },
  });
  const { pathname, search } = new URL(posted.headers.get("location"));
  const answer = await caller.get(pathname + search, { headers: { cookie } });
  return {
    ...answer,
    callback: pathname + search,
    location: answer.headers.get("location"),
    reason: answer.error?.details?.[0].reason,
    token: /gatehouse_session=(\w+)/.exec(answer.headers.get("set-cookie"))?.[1],
  };
}

/** `pages` maps a path to its text, or to a status and headers. */
export async function startMetadataServer() {
  const pages = {};
  const server = createServer((request, response) => {
    const page = pages[request.url] ?? [404];
    if (Array.isArray(page)) response.writeHead(...page).end();
    else response.end(page);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    pages,
    url: `http://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  };
}
