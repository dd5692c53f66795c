// Who a signed assertion says that someone is, under the names that each provider uses.

import type { SamlProvider } from "../../../db/values.ts";
import { cleanEmail } from "../../../http/spellings.ts";
import type { Identity } from "../identity/identity.ts";
import { at, attributeOf, textOf, type XmlElement } from "./xml.ts";

const CLAIM_URI =
  /^http:\/\/schemas\.(?:xmlsoap\.org(?:\/ws\/2005\/05\/identity)?|microsoft\.com\/identity)\/claims\//;

/** In order of preference, as `plain` spells them. */
const NAMES = {
  subject: [
    "objectidentifier",
    "urn:oasis:names:tc:saml:attribute:subjectid",
    "urn:oasis:names:tc:saml:attribute:pairwiseid",
  ],
  email: [
    "emailaddress",
    "email",
    "mail",
    "user.email",
    "urn:oid:0.9.2342.19200300.100.1.3",
    "urn:oid:1.2.840.113549.1.9.1",
  ],
  full: ["displayname", "urn:oid:2.16.840.1.113730.3.1.241"],
  given: ["givenname", "firstname", "user.firstname", "urn:oid:2.5.4.42"],
  family: ["surname", "lastname", "familyname", "sn", "user.lastname", "urn:oid:2.5.4.4"],
};

const plain = (name: string) => name.replace(CLAIM_URI, "").toLowerCase().replace(/[ _-]/g, "");

export function identityIn(assertion: XmlElement, { email_attribute }: SamlProvider): Identity {
  const attributes = at(assertion, "AttributeStatement/Attribute").map((attribute) => ({
    name: attributeOf(attribute, "Name") ?? "",
    values: at(attribute, "AttributeValue").flatMap((value) => textOf(value) ?? []),
  }));
  const first = (names: string[]) =>
    names.flatMap((wanted) =>
      attributes.filter(({ name }) => plain(name) === wanted).flatMap(({ values }) => values),
    )[0];

  const [nameId] = at(assertion, "Subject/NameID");
  const format = attributeOf(nameId, "Format");
  // A transient one is new at each sign-in.
  const lasting = format?.endsWith(":transient") ? undefined : textOf(nameId);
  const chosen = email_attribute && plain(email_attribute);
  const candidates = chosen
    ? [chosen === "nameid" ? lasting : first([chosen])]
    : [first(NAMES.email), lasting, first(["upn"])];
  const email = candidates.map((candidate) => cleanEmail(candidate ?? "")).find(Boolean);
  const signedInAt = attributeOf(at(assertion, "AuthnStatement")[0], "AuthnInstant");
  const parts = [first(NAMES.given), first(NAMES.family)].join(" ").trim();
  return {
    subject:
      first(NAMES.subject) ?? (lasting?.includes("@") ? lasting.toLowerCase() : lasting) ?? email ?? "",
    email,
    emailIs: "verified",
    // Entra's `name` is the sign-in name, so it comes last.
    name: first(NAMES.full) ?? (parts || first(["name"])),
    authenticatedAt: Date.parse(signedInAt ?? "") || undefined,
    claims: {
      NameID: textOf(nameId),
      "NameID format": format,
      ...Object.fromEntries(attributes.map(({ name, values }) => [name, values.join(", ")])),
    },
  };
}
