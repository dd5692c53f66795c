// Who a provider says that someone is, from the claims as each provider sends them.

import { cleanEmail } from "../../../http/spellings.ts";
import type { Claims, Identity } from "../identity/identity.ts";
import { isEntra, isGoogle } from "./issuers.ts";

const textOf = (claim: unknown) => (typeof claim === "string" ? claim : undefined);
const emailOf = (claim: unknown) => cleanEmail(textOf(claim) ?? "");
const isTrue = (claim: unknown) => /^(?:true|1)$/i.test(String(claim));

/** The token's claims stand. Userinfo fills the gaps, and vouches only for an email that it names itself. */
export function withUserinfo(token: Claims, userinfo: Claims): Claims {
  const { email, email_verified, ...rest } = userinfo;
  const speaksForEmail = email && (email_verified !== undefined || !token.email);
  return { ...rest, ...token, ...(speaksForEmail ? { email, email_verified } : {}) };
}

export function identityFrom(issuer: string, claims: Claims): Identity {
  const stated = emailOf(claims.email);
  // A directory's sign-in name has the form of an email. Elsewhere people choose their own username.
  const email =
    stated ?? emailOf(claims.upn) ?? (isEntra(issuer) ? emailOf(claims.preferred_username) : undefined);
  const isVerified =
    stated && (isTrue(claims.email_verified) || (isEntra(issuer) && isTrue(claims.xms_edov)));
  const isPersonal = isGoogle(issuer) && !claims.hd && !/@(?:gmail|googlemail)\.com$/.test(email ?? "");
  const parts = [claims.given_name, claims.family_name].map(textOf);
  return {
    subject: String(claims.sub),
    email,
    emailIs: isPersonal ? "personal" : isVerified ? "verified" : "unverified",
    name: textOf(claims.name) ?? parts.join(" "),
    authenticatedAt: typeof claims.auth_time === "number" ? claims.auth_time * 1000 : undefined,
    claims,
  };
}
