// Why a single sign-on failed, and what mends it. The console shows these texts too.

/** The provider did not confirm who the person is. */
export const providerReasons = {
  provider_unreachable:
    "The identity provider did not answer. Try again. If it lasts, an admin should check that the issuer can be reached from the internet.",
  discovery_invalid:
    "The provider's OpenID configuration is missing or names another issuer. An admin has to correct the issuer URL.",
  sign_in_expired:
    "This sign-in took over ten minutes, or began in another browser or tab. Start again. A provider's tile has to open the sign-in URL, and not the redirect URI.",
  connection_changed: "The connection was changed during this sign-in. Start again.",
  access_denied:
    "The provider turned this sign-in down. An admin there has to assign you to the application.",
  request_refused:
    "The provider refused the request. An admin has to allow the authorization code flow there, with the scopes openid, email and profile.",
  client_rejected:
    "The provider refused the client ID or secret. An admin has to enter the secret's value again, or a new one if it has expired.",
  code_rejected:
    "The provider refused its own code. Start again. If it lasts, an admin should check the redirect URI and the grant type there.",
  token_invalid:
    "The provider's ID token is missing, or is for another issuer, client or sign-in. An admin should check the issuer URL and the client ID.",
  token_expired: "The provider's ID token is out of date. An admin should check the provider's clock.",
  signature_invalid:
    "The ID token's signature does not match the provider's published keys. An admin has to give the application a signing key there.",
  wrong_person: "The provider confirmed someone else. Sign in there as yourself.",
} as const;

/** It did, and that person has no place here. */
export const memberReasons = {
  email_missing:
    "The provider sent no email address. An admin there has to give you one, and add the email claim to the application.",
  email_unverified:
    "The provider does not say that your email is verified. An admin has to list its domain in the connection and trust its emails (trust_email), or have the provider send email_verified.",
  personal_account:
    "This is a personal Google account that uses a company address. Sign in with your Google Workspace account.",
  not_invited:
    "Your email has no account here. Ask an admin for an invitation, or to list its domain in the connection.",
  linked_to_another:
    "The member with your email is linked to another identity at the provider. An admin has to unlink them.",
  suspended: "Your account here is suspended. Ask an admin.",
  not_in_plan:
    "The organization's plan no longer lets people join through single sign-on. Ask an admin for an invitation, and use its link.",
} as const;

export const reasons = { ...providerReasons, ...memberReasons };

export type Reason = keyof typeof reasons;
